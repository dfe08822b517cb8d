import { execFile } from "node:child_process";
import { codeOf } from "../../adapters/files/system-error.ts";
import { IoFailed, NotFound } from "../../core/errors.ts";

export const DEPTH = 16;

/** What fio is to do to an NBD export. */
export interface FioJob {
  readonly pattern: "read" | "randread" | "write" | "randwrite";
  readonly requestBytes: number;
  /** It keeps to this much, from the start. */
  readonly spanBytes: number;
  /** Without it, one pass. */
  readonly seconds?: number;
  /** It flushes after this many writes, and at the end. */
  readonly flushEvery?: number;
  readonly seed?: number;
}

/** Runs fio, and gives the requests that it made each second. */
export async function runFio(address: string, job: FioJob, signal?: AbortSignal): Promise<number> {
  const { pattern, requestBytes, spanBytes, seconds, flushEvery, seed = 1 } = job;
  const args = [
    ...["--name=bench", "--ioengine=nbd", `--uri=${address}`, `--iodepth=${DEPTH}`],
    ...[`--rw=${pattern}`, `--bs=${requestBytes}`, `--size=${spanBytes}`, "--output-format=json"],
    ...["--norandommap", `--randseed=${seed}`],
    ...seconds ? ["--time_based", `--runtime=${Math.ceil(seconds * 1000)}ms`] : [],
    ...flushEvery ? [`--fsync=${flushEvery}`, "--end_fsync=1"] : [],
  ];
  const output = await new Promise<string>((resolve, reject) => {
    execFile("fio", args, { signal, killSignal: "SIGKILL" }, (error, stdout, stderr) => {
      if (!error) return resolve(stdout);
      if (codeOf(error) === "ENOENT") reject(new NotFound("This needs fio, with its nbd engine"));
      else reject(signal?.reason ?? new IoFailed(`fio failed: ${stderr.trim().split("\n")[0]}`));
    });
  });
  const [{ read, write }] = JSON.parse(output.slice(output.indexOf("{"))).jobs;
  return read.iops + write.iops;
}
