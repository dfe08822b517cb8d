import { KiB, MiB } from "../../core/units.ts";
import { dpsr, multibuffer, raid5 } from "../../pipelines/designs/volume/mod.ts";
import type { Safety } from "../../pipelines/volume/format/label.ts";
import type { DesignChoice } from "../../pipelines/volume/plan.ts";
import { Testbed } from "../replay/testbed.ts";
import { scattered, zipf } from "../workloads/addresses.ts";
import { oneSize, zipfSizes } from "../workloads/mixes.ts";
import { workload } from "../workloads/workload.ts";
import type { Experiment, Figure } from "./experiment.ts";

const BLOCK = 4 * KiB;
const MEMBERS = 9;
const disk = { model: "hp-c3325" } as const;

/** Concurrent accesses for each request. Reads change nothing, so any mix is a weighted sum. */
interface Cost {
  readonly read: number;
  readonly write: number;
  /** Without the work of the collector. */
  readonly flush: number;
  readonly largeShare: number;
}

async function costOf(choice: DesignChoice, skew: number, isQuick: boolean): Promise<Cost> {
  const bytes = (isQuick ? 400 : 10_000) * BLOCK;
  const bed = await Testbed.create({ design: choice, members: MEMBERS, bytes, disk });
  const requestsOf = (kind: "read" | "write", requests: number, seed: number) => {
    const maxBlocks = kind === "read" ? 100 : 10;
    const mix = zipfSizes({ kind, weight: 1, blockBytes: BLOCK, maxBlocks, skew: 0.2 });
    return workload({ bytes, requests, seed, mix, addresses: zipf({ skew }) });
  };
  const flushes = async (): Promise<number[]> => {
    const facts = (await bed.volume.status()).facts.stripes ?? {};
    return [facts.largeWrites, facts.partialWrites, facts.updates].map((it) => Number(it ?? 0));
  };
  const requests = isQuick ? 10 : 600;
  const accessesOf = async (kind: "read" | "write"): Promise<number> => {
    let accesses = 0;
    const buffer = new Uint8Array(100 * BLOCK);
    for (const { offset, bytes } of [...requestsOf(kind, requests, 2)].flat()) {
      for (const device of bed.devices) device.reset();
      await bed.volume[kind](offset, buffer.subarray(0, bytes));
      // The work that a request sets off counts as its own.
      if (kind === "write") await new Promise<void>((resolve) => bed.clock.after(5000, resolve));
      const counts = bed.devices.map((it) => it.counts);
      accesses += Math.max(...counts.map((it) => it.readBytes)) / BLOCK;
      accesses += Math.max(...counts.map((it) => it.writtenBytes)) / BLOCK;
    }
    return accesses / requests;
  };
  await bed.prefill();
  if ((await flushes())[0] > 0) await bed.warm(requestsOf("write", 4 * requests, 1));
  const before = await flushes();
  const write = await bed.clock.run(accessesOf("write"));
  const [large, partial, updates] = (await flushes()).map((it, at) => it - before[at]);
  return {
    read: await bed.clock.run(accessesOf("read")),
    write,
    flush: before[0] > 0 ? (large + 2 * partial + 2 * updates) / requests : write,
    largeShare: large / Math.max(1, large + partial),
  };
}

async function msPerWrite(choice: DesignChoice, safety: Safety, isQuick: boolean): Promise<number> {
  const bytes = isQuick ? MiB : 10_000 * BLOCK;
  const bed = await Testbed.create({ design: choice, members: MEMBERS, bytes, disk, safety });
  const writes = (requests: number, seed: number) =>
    workload({
      bytes,
      requests: isQuick ? 50 : requests,
      seed,
      mix: oneSize({ writeShare: 1 }),
      addresses: scattered(zipf()),
    });
  await bed.prefill();
  if ((await bed.volume.status()).facts.stripes) await bed.warm(writes(6000, 1));
  await bed.clock.run(bed.volume.flush());
  return 1000 / (await bed.replay(writes(2000, 2), { processes: 16 })).requestsPerSecond;
}

const NO_COLLECTOR = "The paper does not say whether it counts the collector.";
const HITS = "Such a saving needs the paper's hit ratio of 86%. It does not define that, and a " +
  "buffer of 100 blocks stays far below it under its workload.";

export const multibufferExperiment: Experiment = {
  name: "multibuffer",
  paper: "Hua, Vu and Hu, Improving RAID Performance Using a Multibuffer Technique, 1999",
  setup: "Nine disks, 10,000 blocks, a buffer of 100 and the paper's Zipf workload, after 2,400 " +
    "writes. A concurrent access is at most one block on each disk. The paper gives no spare " +
    "space or hot region: ours are 20% and 10%. Time is taken on HP C3325 disks, with 16 " +
    "processes that write 4 KiB at skew 1.",
  async run({ isQuick }) {
    const plain = raid5({ chunkBytes: BLOCK });
    const costsAt = async (skew: number) => ({
      ours: await costOf(multibuffer(), skew, isQuick),
      dpsr: await costOf(dpsr(), skew, isQuick),
      raid5: await costOf(plain, skew, isQuick),
    });
    const severe = await costsAt(1);
    const [uniform, skewed] = isQuick ? [severe, severe] : [await costsAt(0), await costsAt(0.7)];
    const ratio = (a: Cost, b: Cost, writeShare: number, by: "flush" | "write"): number =>
      ((1 - writeShare) * a.read + writeShare * a[by]) /
      ((1 - writeShare) * b.read + writeShare * b[by]);
    const savings = (by: "flush" | "write"): Figure[] =>
      ([
        ["DPSR, 50% writes, uniform", "Fig. 7", 0.17, uniform.ours, uniform.dpsr, 0.5],
        ["RAID 5, 50% writes, skew 1", "Fig. 7", 0.86, severe.ours, severe.raid5, 0.5],
        ["DPSR, 90% writes, skew 1", "Fig. 8", 0.89, severe.ours, severe.dpsr, 0.9],
      ] as const).map(([against, source, paper, ours, theirs, writeShare]) => ({
        metric: `Accesses saved against ${against}, ${
          by === "flush" ? "without" : "with"
        } collection`,
        source,
        paper,
        ours: 1 - ratio(ours, theirs, writeShare, by),
        neutral: 0,
        reason: paper > 0.5 ? HITS : NO_COLLECTOR,
      }));
    const timeSaved = async (safety: Safety): Promise<number> =>
      1 -
      await msPerWrite(multibuffer(), safety, isQuick) / await msPerWrite(plain, safety, isQuick);
    return [
      {
        metric: "The share of flushes that are large writes, at skew 0.7",
        source: "Table 1",
        paper: 0.983,
        ours: skewed.ours.largeShare,
      },
      {
        metric: "DPSR's accesses against RAID 5, 10% writes, skew 0.7",
        source: "Fig. 5",
        paper: 1.14,
        ours: ratio(skewed.dpsr, skewed.raid5, 0.1, "flush"),
        neutral: 1,
        reason:
          "Without collection. Each block that was ever rewritten lies on any disk at random.",
      },
      ...savings("flush"),
      ...savings("write"),
      {
        metric: "Time saved against RAID 5, on skewed small writes",
        source: "Section 5, accesses in the best case",
        paper: 0.95,
        ours: await timeSaved("paper"),
        inFullSafety: await timeSaved("full"),
        neutral: 0,
        reason: "Ours is time and includes collection. In full safety the buffer is on the disks.",
      },
    ];
  },
};
