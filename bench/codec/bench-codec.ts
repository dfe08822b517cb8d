/** Measures the codecs beside their peers, in one process and on the same bytes. */
import { parseCode } from "../../coding/codes/catalog.ts";
import { InvalidInput } from "../../core/errors.ts";
import { KiB, MiB } from "../../core/units.ts";
import { type ArenaOptions, checkRange, openArena } from "./arena.ts";
import type { Job } from "./contender.ts";
import { fitShardBytes, runJob, stripeBytesOf } from "./job.ts";
import type { CodecProgress, CodecReport, CodecRow, Operation } from "./report.ts";

/** What to measure. Every combination is a job. */
export interface CodecBenchOptions extends ArenaOptions {
  /** Names of codes, and `crc32c` for the checksum alone. */
  readonly codes?: readonly string[];
  /** By default 4 KiB, 64 KiB and 1 MiB. */
  readonly shardBytes?: readonly number[];
  /** By default both. */
  readonly caches?: readonly CodecRow["cache"][];
  readonly onProgress?: (progress: CodecProgress) => void;
}

const DEFAULT_CODES = ["rs:10+4", "xor:10+1", "pq:10+2", "rdp:7", "rdp:257,k=6", "crc32c"];

/** Runs the jobs one by one. It blocks the event loop for a few milliseconds at a time. */
export async function benchCodec(options: CodecBenchOptions = {}): Promise<CodecReport> {
  const jobs = listJobs(options);
  const arena = openArena(options, {
    stripeBytes: Math.max(...jobs.map(stripeBytesOf)),
    isOutOfCache: jobs.some(({ cache }) => cache === "out"),
  });
  const rows: CodecRow[] = [];
  for (const [index, job] of jobs.entries()) {
    rows.push(...await runJob(job, arena));
    options.onProgress?.({ done: index + 1, total: jobs.length });
  }
  return { ...arena.conditions, rows };
}

function listJobs(options: CodecBenchOptions): Job[] {
  const { codes = DEFAULT_CODES, shardBytes = [4 * KiB, 64 * KiB, MiB] } = options;
  const { caches = ["in", "out"] } = options;
  for (const bytes of shardBytes) checkRange("shardBytes", bytes, 1, 256 * MiB);
  if (!caches.every((cache) => cache === "in" || cache === "out")) {
    throw new InvalidInput(`caches may hold "in" and "out", got ${JSON.stringify(caches)}`);
  }
  const jobs = codes.flatMap((name) => {
    const code = parseCode(name === "crc32c" ? "xor:1+1" : name);
    const operations: Operation[] = name === "crc32c" ? ["checksum"] : ["encode", "decode"];
    if (code.name.startsWith("rs:")) operations.push("encode+checksum");
    const sizes = [...new Set(shardBytes.map((bytes) => fitShardBytes(code, bytes)))];
    return operations.flatMap((operation) =>
      sizes.flatMap((shardBytes) => caches.map((cache) => ({ code, operation, shardBytes, cache })))
    );
  });
  if (jobs.length > 0) return jobs;
  throw new InvalidInput("There is nothing to measure: codes, shardBytes or caches is empty");
}
