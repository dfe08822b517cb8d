import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { IoFailed } from "../core/errors.ts";

const POLL_MS = 20;

/** What one run of a program cost. */
export interface Cost {
  readonly seconds: number;
  /** Its peak resident memory, or `null` where the system does not tell. */
  readonly peakBytes: number | null;
}

/** Runs a program to its end with its output discarded, start-up included. */
export function timeProcess(
  [program, ...args]: readonly string[],
  signal?: AbortSignal,
): Promise<Cost> {
  return new Promise((resolve, reject) => {
    const startMs = performance.now();
    const child = spawn(program, args, { stdio: ["ignore", "ignore", "pipe"], signal });
    let peakBytes: number | null = null;
    let complaint = "";
    const poll = setInterval(() => peakBytes = peakOf(child.pid) ?? peakBytes, POLL_MS);
    child.stderr.on("data", (text) => complaint += text);
    child.on("error", (cause: NodeJS.ErrnoException) => {
      clearInterval(poll);
      const message = `Cannot run ${program}: ${cause.message}`;
      reject(signal?.reason ?? new IoFailed(message, { code: cause.code, cause }));
    });
    child.on("close", (status) => {
      clearInterval(poll);
      if (status === 0) resolve({ seconds: (performance.now() - startMs) / 1000, peakBytes });
      else reject(new IoFailed(`${program} ended with status ${status}: ${complaint.trim()}`));
    });
  });
}

/** The median time and the highest peak of several runs. */
export function typical(costs: readonly Cost[]): Cost {
  const seconds = costs.map((cost) => cost.seconds).sort((a, b) => a - b);
  const peaks = costs.flatMap((cost) => cost.peakBytes ?? []);
  return {
    seconds: (seconds[(seconds.length - 1) >> 1] + seconds[seconds.length >> 1]) / 2,
    peakBytes: peaks.length > 0 ? Math.max(...peaks) : null,
  };
}

/** The kernel keeps the high-water mark, so polling misses only the last few milliseconds. */
export function peakOf(pid: number | undefined): number | undefined {
  try {
    const kib = /^VmHWM:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1];
    return kib === undefined ? undefined : Number(kib) * 1024;
  } catch {
    return undefined;
  }
}
