/** Measures the codecs beside ISA-L, in one process and on the same bytes. */
import { randomFillSync } from "node:crypto";
import { cpus } from "node:os";
import process from "node:process";
import { parseCode } from "../../coding/codes/catalog.ts";
import { type KernelChoice, selectKernel } from "../../coding/kernels/select.ts";
import { InvalidInput, messageOf } from "../../core/errors.ts";
import { type Isal, loadIsal } from "./isal.ts";
import { fitShardBytes, type Job, LINE_BYTES, runJob, stripeBytesOf } from "./job.ts";
import type { CodecProgress, CodecReport, CodecRow, Operation } from "./report.ts";

/** What to measure. Every combination is a job. */
export interface CodecBenchOptions {
  /** Names of codes, and `crc32c` for the checksum alone. */
  readonly codes?: readonly string[];
  /** By default 4 KiB, 64 KiB and 1 MiB. */
  readonly shardBytes?: readonly number[];
  /** By default both. */
  readonly caches?: readonly CodecRow["cache"][];
  /** By default `native` and `wasm`, as far as they load. One that is named must load. */
  readonly kernels?: readonly KernelChoice[];
  /** The time for each row, 60 ms by default. */
  readonly measureMs?: number;
  /** The memory that jobs out of cache walk through, 512 MiB by default. */
  readonly workingSetBytes?: number;
  readonly onProgress?: (progress: CodecProgress) => void;
}

const KiB = 2 ** 10;
const MiB = 2 ** 20;
const MAX_POOL_BYTES = 2 ** 31;
const DEFAULT_CODES = ["rs:10+4", "xor:10+1", "pq:10+2", "rdp:7", "rdp:257,k=6", "crc32c"];

/** Runs the jobs one by one. It blocks the event loop for a few milliseconds at a time. */
export async function benchCodec(options: CodecBenchOptions = {}): Promise<CodecReport> {
  const { measureMs = 60, workingSetBytes = 512 * MiB, onProgress } = options;
  checkRange("measureMs", measureMs, 1, 3_600_000);
  checkRange("workingSetBytes", workingSetBytes, 1, MAX_POOL_BYTES);
  const jobs = listJobs(options);
  const poolBytes = Math.max(
    jobs.some(({ cache }) => cache === "out") ? workingSetBytes : 0,
    ...jobs.map(stripeBytesOf),
  );
  checkRange("The bytes of a stripe", poolBytes, 1, MAX_POOL_BYTES);

  const absent: { name: string; reason: string }[] = [];
  const kernels = (options.kernels ?? ["native", "wasm"] as const).filter((name) => {
    try {
      return selectKernel(name);
    } catch (error) {
      if (options.kernels) throw error;
      absent.push({ name, reason: messageOf(error) });
    }
  });
  if (kernels.length === 0) kernels.push("plain");
  const peer = loadIsal();
  if ("absent" in peer) absent.push({ name: "isa-l", reason: peer.absent });
  const isal = "absent" in peer ? undefined : peer;

  const arena = { pool: randomPool(poolBytes, isal), kernels, isal, measureMs };
  const results: CodecRow[][] = [];
  for (const job of jobs) {
    const rows = await runJob(job, arena);
    results.push(rows);
    onProgress?.({ done: results.length, total: jobs.length, rows });
  }
  const { deno, node } = process.versions;
  return {
    cpu: cpus()[0]?.model.trim() ?? process.arch,
    runtime: deno ? `deno ${deno}` : `node ${node}`,
    isalVersion: isal?.version ?? null,
    absent,
    measureMs,
    workingSetBytes,
    rows: results.flat(),
  };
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

/** Every page is written, since untouched ones would all be the same page of zeros. */
function randomPool(bytes: number, isal: Isal | undefined): Uint8Array {
  const padded = selectKernel().allocate(Math.ceil(bytes) + LINE_BYTES);
  // ISA-L needs alignment even where the native kernel is not there to give it.
  const pool = padded.subarray(isal?.bytesToLine(padded));
  randomFillSync(pool.subarray(0, MiB));
  for (let filled = MiB; filled < pool.length; filled *= 2) pool.copyWithin(filled, 0, filled);
  return pool;
}

function checkRange(role: string, value: number, least: number, most: number): void {
  if (typeof value === "number" && value >= least && value <= most) return;
  throw new InvalidInput(`${role} must be from ${least} to ${most}, got ${value}`);
}
