/** Moves cells between disks and bands. */
import type { Code, Schedule } from "../../coding/code.ts";
import { type Kind, kind } from "../../core/graph/resource.ts";
import type { Purpose } from "../../core/ports/device.ts";
import type { Band } from "./band.ts";
import type { Disks, Run } from "./disks.ts";
import type { Patch } from "./patch.ts";

/** What cells are read through: the disks, or a design's view of them, such as through its log. */
export type CellSource = Pick<Disks, "blockBytes" | "isPresent" | "isSound" | "isLost" | "read">;

export const cellSourceKind: Kind<CellSource> = kind("disks", "isLost");

const NOTHING = new Uint8Array(0);
const dataFlags = new WeakMap<Code, Uint8Array>();

export function isData(code: Code, cell: number): boolean {
  let flags = dataFlags.get(code);
  if (!flags) {
    dataFlags.set(code, flags = new Uint8Array(code.rows * code.columns));
    for (const data of code.dataCells) flags[data] = 1;
  }
  return flags[cell] === 1;
}

export function isMirror({ name }: Code): boolean {
  return name.startsWith("mirror:");
}

/** All the cells of a code. */
export function allCells({ rows, columns }: Code): number[] {
  return Array.from({ length: rows * columns }, (_, cell) => cell);
}

/** A band's share of a cell, with memory. */
export function runOf({ stripe, first }: Band, cell: number, bytes: Uint8Array): Run {
  const purpose: Purpose = isData(stripe.codec.code, cell) ? "data" : "parity";
  return { member: stripe.memberOf(cell), block: stripe.blockOf(cell) + first, bytes, purpose };
}

/** Whether a cell is not in memory, and reading it has failed or is known to fail. */
export function isMissing(from: CellSource, band: Band, cell: number): boolean {
  const { stripe, states, first, count } = band;
  if (states[cell]) return !band.holds(cell);
  return from.isLost(stripe.memberOf(cell), stripe.blockOf(cell) + first, count);
}

/**
 * Reads the cells that `choose` gives for each band, unless they have been tried, and notes their
 * states. A band in which a cell fails only in part is split, so that damage counts by the block.
 * Gives whether all went well.
 */
export async function fetchCells(
  patch: Patch,
  from: CellSource,
  choose: (band: Band) => readonly number[],
): Promise<boolean> {
  const { blockBytes } = from;
  const runs: Run[] = [];
  const owners: { band: Band; cell: number }[] = [];
  for (const band of patch.bands) {
    for (const cell of choose(band)) {
      if (band.states[cell]) continue;
      const run = runOf(band, cell, band.stored[cell] ??= patch.memory(band.count * blockBytes));
      // A mirror's further copies cost writes as parity does, but reading one is reading the data.
      const isCopy = run.purpose === "parity" && isMirror(band.stripe.codec.code);
      runs.push(isCopy ? { ...run, purpose: "data" } : run);
      owners.push({ band, cell });
    }
  }
  if (runs.length === 0) return true;
  const faults = await from.read(runs);
  for (const { band, cell } of owners) band.states[cell] = "held";
  if (faults.length === 0) return true;

  const failedBlocks = runs.map(() => 0);
  for (const { run } of faults) failedBlocks[run]++;
  const parts = new Map<Band, Band[]>();
  owners.forEach(({ band }, run) => {
    const isPartial = failedBlocks[run] > 0 && failedBlocks[run] < band.count;
    if (isPartial && !parts.has(band)) parts.set(band, band.split(blockBytes));
  });
  for (const { run, at, isDamage } of faults) {
    const { band, cell } = owners[run];
    const { states } = parts.get(band)?.[at] ?? band;
    if (states[cell] !== "damaged") states[cell] = isDamage ? "damaged" : "lost";
  }
  patch.bands = patch.bands.flatMap((band) => parts.get(band) ?? band);
  return false;
}

/** Runs a schedule on the buffers that `bufferOf` gives for the cells that it names. */
export function compute(
  { stripe }: Band,
  schedule: Schedule,
  bufferOf: (cell: number) => Uint8Array | undefined,
): void {
  const buffers = new Array<Uint8Array>(schedule.cells);
  for (let cell = 0; cell < buffers.length; cell++) buffers[cell] = bufferOf(cell) ?? NOTHING;
  stripe.codec.apply(schedule, buffers);
}
