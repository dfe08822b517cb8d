import process from "node:process";
import type { SingleBar } from "cli-progress";
import { formatSize } from "../core/units.ts";
import type { Progress } from "../pipelines/archive/operation.ts";

/** Work that ends sooner than this is not worth a bar. */
const QUIET_MS = 300;
const BAR_WIDTH = 24;

let bar: SingleBar | undefined;

/** Gives a listener that draws a bar on stderr, or none if that is not a terminal. */
export async function progressBar(): Promise<((progress: Progress) => void) | undefined> {
  if (!process.stderr.isTTY || process.env.TERM === "dumb") return undefined;
  const { SingleBar } = (await import("cli-progress")).default;
  let phase = { name: "", startMs: 0, doneBytes: 0 };
  return ({ phase: name, doneBytes, totalBytes }) => {
    if (name !== phase.name || doneBytes < phase.doneBytes) {
      clearProgress();
      phase = { name, startMs: Date.now(), doneBytes };
    }
    phase.doneBytes = doneBytes;
    const elapsedMs = Date.now() - phase.startMs;
    if (elapsedMs < QUIET_MS) return;
    const rate = `${formatSize(doneBytes / elapsedMs * 1000)}/s`;
    const payload = { done: formatSize(doneBytes), rate };
    if (bar) return bar.update(doneBytes, payload);
    const format = totalBytes
      ? `${name} [{bar}] {percentage}%  {done} of ${
        formatSize(totalBytes)
      }  {rate}  {eta_formatted}`
      : `${name}  {done}  {rate}`;
    bar = new SingleBar({ format, barsize: BAR_WIDTH, clearOnComplete: true, linewrap: true });
    bar.start(totalBytes ?? 0, doneBytes, payload);
  };
}

/** Shows how many steps are done, on a terminal only. */
export function showCount(phase: string, done: number, total: number): void {
  if (process.stderr.isTTY) {
    process.stderr.write(`\r\x1b[K${done < total ? `${phase} ${done} of ${total}` : ""}`);
  }
}

/** Takes the bar off the screen. It comes back with the next progress. */
export function clearProgress(): void {
  bar?.stop();
  bar = undefined;
}
