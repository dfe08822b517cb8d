import { mkdtemp, rm, truncate, writeFile } from "node:fs/promises";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { ioFailed } from "../../adapters/files/system-error.ts";
import { InvalidInput } from "../../core/errors.ts";
import { formatSize, GiB, KiB, MiB } from "../../core/units.ts";
import type { VolumeHealth } from "../../pipelines/volume/health.ts";
import { timeProcess } from "../timed-process.ts";
import { DEPTH, type FioJob, runFio } from "./fio.ts";
import { type Server, startServer } from "./server.ts";

/** What to measure, and where. */
export interface VolumeBenchOptions {
  /** The `stripeline` command, with its runtime. */
  readonly command: readonly string[];
  /** Makes the volume in `home`, and closes it. */
  make(setFile: string, home: string): Promise<VolumeHealth>;
  /** Work in a new folder of this directory, which is removed afterwards. */
  readonly directory?: string;
  /** How much is filled, and then read. Random writes go all over the volume. */
  readonly fillBytes?: number;
  readonly seconds?: number;
  readonly runs?: number;
  /** Both sides flush after this many small writes. */
  readonly flushEvery?: number;
  /** Only the works with these patterns. */
  readonly only?: readonly FioJob["pattern"][];
  readonly signal?: AbortSignal;
  onStep?(step: string): void;
}

/** One workload on both servers. Rates are medians of runs that took turns. */
export interface VolumeRow extends Omit<FioJob, "seed" | "seconds"> {
  readonly work: string;
  readonly requestsPerSecond: number;
  /** `null` if nbdkit is not installed. */
  readonly peerRequestsPerSecond: number | null;
  /** Our rate over the peer's: higher is better. */
  readonly ratio: number | null;
}

export interface VolumeReport
  extends Pick<VolumeHealth, "design" | "code" | "kernel" | "safety" | "bytes"> {
  readonly cpu: string;
  readonly depth: number;
  readonly seconds: number;
  readonly runs: number;
  readonly rows: readonly VolumeRow[];
  /** Of `stripeline serve`, over all the works. */
  readonly peakBytes: number | null;
}

const LARGE = { requestBytes: MiB, flushEvery: 64 };

/** Runs fio against `stripeline serve`, and against `nbdkit file` on one plain file. */
export async function benchVolume(options: VolumeBenchOptions): Promise<VolumeReport> {
  const { command, directory = tmpdir(), seconds = 3, runs = 3, only, signal, onStep } = options;
  const home = await mkdtemp(join(directory, "stripeline-bench-")).catch((error) => {
    throw ioFailed("make a folder in", directory, error);
  });
  const at = (name: string): string => join(home, name);
  const servers: Server[] = [];
  try {
    const { design, code, kernel, safety, bytes } = await options.make(at("v.set"), home);
    const spanBytes = Math.min(bytes, options.fillBytes ?? GiB);
    if (spanBytes < MiB) throw new InvalidInput(`It needs 1 MiB, got ${formatSize(spanBytes)}`);
    await writeFile(at("plain"), "");
    await truncate(at("plain"), bytes);
    const peer = ["nbdkit", "--foreground", "--unix", at("p"), "--pidfile", at("pid"), "file"];
    for (
      const [program, files] of [
        [[...command, "serve", at("v.set"), "--socket", at("s")], { socket: at("s") }],
        [[...peer, `file=${at("plain")}`], { socket: at("p"), ready: at("pid") }],
      ] as const
    ) {
      const server = await startServer(program, files);
      if (server) servers.push(server);
    }
    onStep?.(`filling ${formatSize(spanBytes)}`);
    for (const { address } of servers) {
      await runFio(address, { pattern: "write", spanBytes, ...LARGE }, signal);
    }

    const rows: VolumeRow[] = [];
    for (const { work, ...job } of worksOn(spanBytes, bytes, options.flushEvery ?? 1024)) {
      if (only && !only.includes(job.pattern)) continue;
      onStep?.(work);
      const rates = servers.map((): number[] => []);
      for (let seed = 1; seed <= runs; seed++) {
        for (const [side, { address }] of servers.entries()) {
          // So that no run pays for the one before.
          await timeProcess(["sync", "-f", home], signal).catch(() => {});
          rates[side].push(await runFio(address, { ...job, seconds, seed }, signal));
        }
      }
      const [ours, theirs = null] = rates.map(median);
      const ratio = theirs && ours / theirs;
      rows.push({ work, ...job, requestsPerSecond: ours, peerRequestsPerSecond: theirs, ratio });
    }
    const [cpu, peakBytes] = [cpus()[0]?.model ?? "unknown", servers[0].peakBytes()];
    const volume = { design, code, kernel, safety, bytes };
    return { ...volume, cpu, depth: DEPTH, seconds, runs, rows, peakBytes };
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
    await rm(home, { recursive: true, force: true });
  }
}

function worksOn(
  spanBytes: number,
  bytes: number,
  flushEvery: number,
): (FioJob & { work: string })[] {
  const small = { requestBytes: 4 * KiB };
  return [
    { work: "sequential reads", pattern: "read", requestBytes: MiB, spanBytes },
    { work: "random reads", pattern: "randread", ...small, spanBytes },
    { work: "sequential writes", pattern: "write", ...LARGE, spanBytes },
    { work: "random writes", pattern: "randwrite", ...small, flushEvery, spanBytes: bytes },
  ];
}

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
