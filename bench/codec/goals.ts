/** The speeds that the kernels aim for, each as a ratio to a rival in the same run. */
import { availableParallelism } from "node:os";
import { createCodec } from "../../coding/codec.ts";
import { parseCode } from "../../coding/codes/catalog.ts";
import { KiB, MiB } from "../../core/units.ts";
import { type Arena, type ArenaOptions, checkRange, openArena } from "./arena.ts";
import { timeAsynchronous } from "./asynchronous.ts";
import type { Job } from "./contender.ts";
import { fitShardBytes, runJob, stripeBytesOf } from "./job.ts";
import { nibbleTables } from "./peers/nibble-tables.ts";
import type { CodecProgress, CodecRow, Conditions, Operation } from "./report.ts";

/** One ratio. Speeds are in GB/s of data. */
export interface GoalRow {
  readonly work: string;
  /** What it is compared with. */
  readonly against: string;
  readonly shardBytes: number;
  readonly stripesPerCall: number;
  /** The least ratio that meets the goal, or `null` for a figure that is only reported. */
  readonly goal: number | null;
  readonly gigabytesPerSecond: number;
  /** The fastest of those that `against` stands for. It and `ratio` are `null` if all are absent. */
  readonly rival: { readonly name: string; readonly gigabytesPerSecond: number } | null;
  readonly ratio: number | null;
  /** Of the event loop, for asynchronous work. */
  readonly longestDelayMs?: number;
}

export interface GoalReport extends Conditions {
  readonly kernel: string;
  readonly rows: readonly GoalRow[];
}

export interface GoalOptions extends Omit<ArenaOptions, "kernels"> {
  /** By default 4 KiB to 4 MiB. A goal that names its own size is measured if that is among these. */
  readonly shardBytes?: readonly number[];
  readonly onProgress?: (progress: CodecProgress) => void;
}

type Trial = (arena: Arena) => Promise<GoalRow[]>;
type Comparison = [against: string, names: RegExp, goal: number | null];

const SHARD_BYTES = [4 * KiB, 16 * KiB, 64 * KiB, 256 * KiB, MiB, 4 * MiB];
/** Smaller shards also go `BATCH` stripes a call, end to end in each column, for the peers too. */
const BATCHED_BELOW_BYTES = 64 * KiB;
const BATCH = 32;
const CODING = ["encode", "decode"] as const;
const PEERS = /^(isa-l|klauspost|ronomon)/;

/** Measures every goal. */
export async function benchGoals(options: GoalOptions = {}): Promise<GoalReport> {
  const { shardBytes: sizes = SHARD_BYTES } = options;
  for (const bytes of sizes) checkRange("shardBytes", bytes, 1, 64 * MiB);
  const among = (...wanted: number[]) => wanted.filter((bytes) => sizes.includes(bytes));
  const { kernel } = createCodec("rs:10+4");
  const trials = [
    ...["rs:4+2", "rs:10+4", "rs:17+3"].flatMap((code) =>
      CODING.flatMap((operation) => sizes.flatMap((bytes) => againstPeers(code, operation, bytes)))
    ),
    ...among(64 * KiB).flatMap((bytes) =>
      CODING.map((operation) =>
        trial(jobOf("rs:10+4", operation, bytes, "in"), [
          ["ISA-L", /^isa-l/, kernel.includes("gfni") ? 2 : 0.9],
        ])
      )
    ),
    ...among(64 * KiB, 256 * KiB, MiB).map((bytes) =>
      trial(jobOf("rs:10+4", "encode+checksum", bytes, "out"), [[
        "ISA-L, then CRC",
        /^isa-l/,
        1.25,
      ]])
    ),
    ...["rdp:7", "rdp:257,k=6"].flatMap((code) =>
      CODING.flatMap((operation) =>
        among(64 * KiB, MiB).map((bytes) =>
          trial(jobOf(code, operation, bytes, "out"), [
            ["our XOR", / xor:/, 0.8],
            ["ISA-L pq_gen", /^isa-l/, 1],
          ], { shardBytes: bytes })
        )
      )
    ),
    ...among(64 * KiB).map(onWebAssembly),
    ...among(256 * KiB, MiB, 4 * MiB).flatMap((
      bytes,
    ) => [asynchronous(bytes, 1), asynchronous(bytes, 2)]),
  ];
  const stripeBytes = stripeBytesOf(
    jobOf("rs:17+3", "encode", Math.max(...sizes.map((bytes) => bytes * batchOf(bytes))), "in"),
  );
  const arena = openArena(options, { stripeBytes, isOutOfCache: true });
  const rows: GoalRow[] = [];
  for (const [index, run] of trials.entries()) {
    rows.push(...await run({ ...arena, kernels: arena.kernels.slice(0, 1) }));
    options.onProgress?.({ done: index + 1, total: trials.length });
  }
  return { ...arena.conditions, kernel, rows };
}

function jobOf(name: string, operation: Operation, bytes: number, cache: Job["cache"]): Job {
  const code = parseCode(name);
  return { code, operation, shardBytes: fitShardBytes(code, bytes), cache };
}

function batchOf(shardBytes: number): number {
  return shardBytes < BATCHED_BELOW_BYTES ? BATCH : 1;
}

function againstPeers(code: string, operation: Operation, shardBytes: number): Trial[] {
  const counts = [...new Set([1, batchOf(shardBytes)])];
  return counts.map((stripesPerCall) =>
    trial(jobOf(code, operation, shardBytes * stripesPerCall, "in"), [
      ["fastest peer", PEERS, stripesPerCall === counts.at(-1) ? 1 : null],
    ], { shardBytes, stripesPerCall })
  );
}

function onWebAssembly(shardBytes: number): Trial {
  const run = trial(
    jobOf("rs:10+4", "encode", shardBytes, "in"),
    [["nibble tables", /nibble/, 2]],
    {
      work: "rs:10+4 encode, WebAssembly",
    },
  );
  return (arena) => run({ ...arena, kernels: ["wasm"], peers: [nibbleTables] });
}

function trial(job: Job, comparisons: readonly Comparison[], labels: Partial<GoalRow> = {}): Trial {
  const work = `${job.code.name} ${job.operation}${job.cache === "out" ? ", out of cache" : ""}`;
  return async (arena) => {
    const [{ gigabytesPerSecond }, ...others] = await runJob(job, arena);
    return comparisons.map(([against, names, goal]) => {
      const rival = fastest(others.filter(({ implementation }) => names.test(implementation)));
      const ratio = rival && gigabytesPerSecond / rival.gigabytesPerSecond;
      const shape = { shardBytes: job.shardBytes, stripesPerCall: 1 };
      return { work, against, ...shape, goal, gigabytesPerSecond, rival, ratio, ...labels };
    });
  };
}

function fastest(rows: readonly CodecRow[]): GoalRow["rival"] {
  const [row] = rows.toSorted((a, b) => b.gigabytesPerSecond - a.gigabytesPerSecond);
  return row ? { name: row.implementation, gigabytesPerSecond: row.gigabytesPerSecond } : null;
}

function asynchronous(shardBytes: number, inFlight: number): Trial {
  return async ({ conditions }) => {
    const codec = createCodec("rs:10+4");
    const speed = await timeAsynchronous(codec, { shardBytes, inFlight }, conditions);
    return [{
      work: `rs:10+4 encodeAsync, ${inFlight} at a time`,
      against: "one thread",
      shardBytes,
      stripesPerCall: 1,
      // Smaller stripes are not large, and larger ones are not in cache.
      goal: shardBytes === MiB && availableParallelism() > 1 ? 1.7 : null,
      gigabytesPerSecond: speed.asynchronous,
      rival: { name: codec.kernel, gigabytesPerSecond: speed.oneThread },
      ratio: speed.asynchronous / speed.oneThread,
      longestDelayMs: speed.longestDelayMs,
    }];
  };
}
