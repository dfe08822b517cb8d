import { describe, expect, it } from "vitest";
import { verdictOn } from "../../bench/papers/experiment.ts";
import { Histogram } from "../../bench/replay/histogram.ts";
import { Testbed } from "../../bench/replay/testbed.ts";
import { oneSize } from "../../bench/workloads/mixes.ts";
import { workload } from "../../bench/workloads/workload.ts";
import { raid0, raid5 } from "../../pipelines/designs/volume/raid.ts";

const bytes = 64 << 20;
const bed = (design, members) =>
  Testbed.create({ design, members, bytes, disk: { model: "ibm-0661" } });
const writes = () =>
  workload({ bytes, requests: 400, mix: oneSize().filter((it) => it.kind === "write") });

describe("a testbed", () => {
  it("counts four requests for each small write on RAID 5, the same on every run", async () => {
    const measured = await (await bed(raid5(), 5)).replay(writes(), { processes: 4 });
    expect(measured).toMatchObject({
      requests: 400,
      reads: 800,
      writes: 800,
      writeAmplification: 2,
    });
    expect(await (await bed(raid5(), 5)).replay(writes(), { processes: 4 })).toEqual(measured);
  });

  it("obeys Little's law in a closed loop", async () => {
    const { meanMs, requestsPerSecond } = await (await bed(raid5(), 5)).replay(writes(), {
      processes: 4,
    });
    expect(meanMs / 1000 * requestsPerSecond).toBeCloseTo(4, 1);
  });

  it("counts the wait of requests that an open loop cannot take yet", async () => {
    const burst = Array.from(
      { length: 3000 },
      (_, at) => ({ atMs: 0, device: 0, kind: "read", offset: at * 8192, bytes: 4096 }),
    );
    const { meanMs, elapsedMs } = await (await bed(raid0(), 1)).replay([burst]);
    expect(meanMs / elapsedMs).toBeCloseTo(0.5, 1);
  });

  it("times a rebuild, which reads the other members once", async () => {
    const it = await bed(raid5(), 5);
    await it.fail(2);
    const { rebuildMs, byMember } = await it.rebuild();
    expect(byMember[0].readBytes).toBe(bytes / 4);
    // The disk moves a track of 24 KiB in a turn of 13.9 ms.
    expect(rebuildMs).toBeGreaterThan(bytes / 4 / 24576 * 13.9);
    expect(rebuildMs).toBeLessThan(1.5 * bytes / 4 / 24576 * 13.9);
  });
});

it("a histogram gives quantiles within 1%", () => {
  const times = new Histogram();
  for (let ms = 1; ms <= 1000; ms++) times.add(ms);
  expect(times.meanMs).toBe(500.5);
  for (const share of [0.01, 0.5, 0.99]) {
    expect(Math.abs(times.quantileMs(share) / (1000 * share) - 1)).toBeLessThan(0.01);
  }
});

it.each([
  [{ paper: 2, ours: 1.85, neutral: 1 }, "reproduced"],
  [{ paper: 2, ours: 1.7, neutral: 1 }, "same direction"],
  [{ paper: 2, ours: 0.9, neutral: 1 }, "not reproduced"],
  [{ paper: [20, 60], ours: 45, neutral: 0 }, "reproduced"],
  [{ paper: 27, ours: 28 }, "not reproduced"],
])("the verdict on %j is %s", (figure, verdict) => expect(verdictOn(figure)).toBe(verdict));
