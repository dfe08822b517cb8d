/** Results go to stdout, and all else to stderr. Users' text never acts on the terminal. */
import process from "node:process";
import { ioFailed } from "../adapters/files/system-error.ts";
import { printable, printableJson } from "../core/names.ts";
import type { Common } from "./command.ts";
import { clearProgress } from "./progress.ts";

/** Prints a result: as JSON if that was asked for, and otherwise as the lines that `text` gives. */
export async function printResult(
  { json }: Common,
  value: unknown,
  text: () => readonly string[],
): Promise<void> {
  const lines = json ? [printableJson(value, 2)] : text().map(printable);
  if (lines.length > 0) await writeOut(`${lines.join("\n")}\n`);
}

/** Writes to stdout, and waits until it is taken. Gives false once nobody reads it any more. */
export function writeOut(data: string | Uint8Array): Promise<boolean> {
  if (typeof data === "string") clearProgress();
  // The callback hears of a failure too; without a listener it would end the process.
  if (process.stdout.listenerCount("error") === 0) process.stdout.on("error", () => {});
  return new Promise<boolean>((resolve, reject) => {
    process.stdout.write(data, (error) => error ? reject(error) : resolve(true));
  }).catch((error: NodeJS.ErrnoException) => {
    if (error.code === "EPIPE") return false;
    throw ioFailed("write", "standard output", error);
  });
}

export function warn(message: string): void {
  say(`warning: ${message}`);
}

/** Prints a line on stderr. */
export function say(line: string): void {
  clearProgress();
  process.stderr.write(`${printable(line)}\n`);
}

/** Lines rows up in columns. Those whose index is in `right` are set flush right. */
export function table(
  rows: readonly (readonly string[])[],
  right: readonly number[] = [],
): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths = (cells[0] ?? []).map((_, at) =>
    cells.reduce((widest, row) => Math.max(widest, row[at].length), 0)
  );
  const pad = (cell: string, at: number, row: readonly string[]): string =>
    right.includes(at)
      ? cell.padStart(widths[at])
      : cell.padEnd(at < row.length - 1 ? widths[at] : 0);
  return cells.map((row) => row.map(pad).join("  "));
}

/** The first lines of a long list, and how many are left out. */
export function abridged(lines: readonly string[], most = 20): string[] {
  if (lines.length <= most + 1) return [...lines];
  return [...lines.slice(0, most), `... and ${lines.length - most} more (--json lists them all)`];
}
