import { describe, expect, it } from "vitest";
import { hotSpot, scattered, sequential, zipf } from "../../bench/workloads/addresses.ts";
import { bursty, poisson } from "../../bench/workloads/arrivals.ts";
import { oneSize, zipfSizes } from "../../bench/workloads/mixes.ts";
import { workload, workloadShapes } from "../../bench/workloads/workload.ts";

const make = (options) =>
  [...workload({ bytes: 1000 * 4096, requests: 10_000, ...options })].flat();
const blocksOf = (options) => make(options).map(({ offset }) => offset / 4096);

/** Within four standard deviations of a binomial share. */
function expectShare(items, test, share) {
  const deviation = Math.sqrt(share * (1 - share) / items.length);
  expect(Math.abs(items.filter(test).length / items.length - share)).toBeLessThan(4 * deviation);
}

const mixed = [
  { kind: "read", bytes: 1024, weight: 73 },
  { kind: "read", bytes: 24_576, weight: 9 },
  { kind: "write", bytes: 8192, weight: 16 },
  { kind: "write", bytes: 24_576, weight: 2 },
];

describe("workload", () => {
  it.each(Object.keys(workloadShapes))("%s repeats by its seed and stays in the volume", (name) => {
    const options = { ...workloadShapes[name], mix: mixed, bytes: 100_000, requests: 1100 };
    const batches = workload(options);
    const requests = [...batches].flat();
    expect(requests.length).toBe(1100);
    expect(JSON.stringify([...batches].flat())).toBe(JSON.stringify(requests));
    expect(make({ ...options, seed: 1, requests: 9 })).not.toEqual(requests.slice(0, 9));
    expect(
      requests.every((r) => r.offset % 1024 === 0 && r.offset >= 0 && r.offset + r.bytes <= 1e5),
    )
      .toBe(true);
  });

  it("is uniform over more than 2^32 blocks, whatever the rate", () => {
    const blocks = blocksOf({ bytes: 2 ** 50 });
    expectShare(blocks, (block) => block < 2 ** 36, 0.25);
    expectShare(blocks, (block) => block % 2, 0.5);
    expect(blocksOf({ bytes: 2 ** 50, requests: 9, arrivals: bursty() })).toEqual(
      blocks.slice(0, 9),
    );
  });

  it("sends 90% to a tenth of the blocks", () => {
    expectShare(blocksOf({ addresses: hotSpot() }), (block) => block < 100, 0.9);
  });

  it.each([0, 0.6, 1, 2])("follows Zipf's law with skew %s", (skew) => {
    const blocks = blocksOf({ addresses: zipf({ skew }) });
    const sum = (count) =>
      Array.from({ length: count }, (_, i) => (i + 1) ** -skew).reduce((a, b) => a + b);
    for (const top of [1, 2, 10, 300]) {
      expectShare(blocks, (block) => block < top, sum(top) / sum(1000));
    }
  });

  it("strides and wraps, and scatters without losing a block", () => {
    expect(blocksOf({ ...workloadShapes.strided, bytes: 5 * 4096, requests: 4 })).toEqual([
      0,
      2,
      4,
      0,
    ]);
    const blocks = blocksOf({ addresses: scattered(sequential()), requests: 1000 });
    expect(new Set(blocks).size).toBe(1000);
    expect(blocks.slice(0, 100).filter((block) => block < 500).length).toBeCloseTo(50, -1);
  });

  it("draws sizes by weight, and aligns them when asked", () => {
    const requests = make({ mix: mixed, alignToSize: true });
    expectShare(requests, ({ kind }) => kind === "write", 0.18);
    expectShare(requests, ({ bytes }) => bytes === 24_576, 0.11);
    expect(requests.every(({ offset, bytes }) => offset % bytes === 0)).toBe(true);
    expect(zipfSizes({ kind: "read", weight: 3, blockBytes: 10, maxBlocks: 2, skew: 1 })).toEqual([
      { kind: "read", bytes: 20, weight: 2 },
      { kind: "read", bytes: 10, weight: 1 },
    ]);
  });

  it("spaces arrivals exponentially, or in bursts", () => {
    const gaps = (arrivals) =>
      make({ arrivals }).map((r, i, all) => r.atMs - all[i - 1]?.atMs).slice(1);
    expectShare(gaps(poisson(50)), (ms) => ms > 20, 1 / Math.E);
    expectShare(
      gaps(bursty({ perSecond: 1000, burstRequests: 10, idleMs: 1e6 })),
      (ms) => ms > 30,
      0.1,
    );
  });

  it.each([
    [() => make({ bytes: 100 }), "A request of 4096 bytes does not fit"],
    [() => make({ requests: 1.5 }), "requests must be a whole number"],
    [() => make({ mix: [] }), "A mix needs a weight above 0"],
    [() => oneSize({ writeShare: 30 }), "writeShare must be from 0 to 1, got 30"],
    [() => zipf({ skew: NaN }), "skew must be from 0 to 10"],
    [() => poisson(0), "perSecond must be at least"],
  ])("refuses bad options (%#)", (run, message) => {
    expect(run).toThrow(message);
  });
});
