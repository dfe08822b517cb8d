/** Recovery and reintegration through a log of old XOR new (Stodolsky et al., 1994, section 2). */
import type { Code, Schedule } from "../../../coding/code.ts";
import { updateSchedule } from "../../../coding/delta.ts";
import { parityCellsOf, reencodingOf } from "../../../coding/reencoding.ts";
import type { Ticket } from "../../../core/flow/ticket.ts";
import type { Band } from "../band.ts";
import { compute, fetchCells, isMissing } from "../cells.ts";
import type { Patch } from "../patch.ts";
import { XOR } from "./draft.ts";
import type { LogRecord } from "./row-index.ts";
import type { RowLog } from "./row-log.ts";
import { distrustParity, noteRestored, restoreRows, type StaleBands } from "./stale-bands.ts";

/** A block that is rewritten often has many images, so they are read this many at a time. */
const RECORDS_AT_ONCE = 256;

/** An image that is applied twice undoes itself. */
const caughtUp = new WeakSet<Band>();

/** A row's records, summed up by cell. It has none if one of them cannot be read. */
type Sums = Map<number, Uint8Array> | undefined;

/** Applies each row's images to its parity in memory, and then gets the wanted cells. */
export async function recallImages(
  log: RowLog,
  patch: Patch,
  stale: StaleBands,
  ticket: Ticket,
): Promise<void> {
  const { disks } = log;
  const behind = new Map([...stale].filter(([band]) => !caughtUp.has(band)));
  for (const band of behind.keys()) {
    if (band.wanted.length > 0 && !log.isSuspect(band.stripe)) continue;
    distrustParity(band);
    behind.delete(band);
  }
  const parityOf = (band: Band): number[] =>
    parityCellsOf(band.stripe.codec.code).filter((cell) =>
      !isMissing(disks, band, cell) &&
      !behind.get(band)!.some((it) => it.kind === "parity" && it.cell === cell)
    );
  const [sums] = await Promise.all([
    sumsOf(log, patch, behind),
    fetchCells(patch, disks, (band) => behind.has(band) ? parityOf(band) : []),
  ]);
  for (const band of behind.keys()) catchUp(log, patch, band, sums.get(band));
  for (const band of stale.keys()) caughtUp.add(band);
  const open = [...stale.keys()].filter((band) => !band.isWhole);
  if (open.length > 0) await restoreRows(open, disks, ticket);
}

async function sumsOf(log: RowLog, patch: Patch, stale: StaleBands): Promise<Map<Band, Sums>> {
  const { blockBytes } = log.disks;
  const sums = new Map<Band, Sums>([...stale.keys()].map((band) => [band, new Map()]));
  const all = [...stale].flatMap(([band, records]) => records.map((it) => ({ ...it, band })))
    .sort((a, b) => a.slot - b.slot);
  const spare: Uint8Array[] = [];
  const memory = (): Uint8Array => spare.pop() ?? patch.memory(blockBytes);
  const add = ({ band, cell, bytes }: LogRecord & { band: Band; bytes: Uint8Array }): void => {
    const before = sums.get(band)?.get(cell);
    const sum = before ? memory() : bytes;
    if (before) band.stripe.codec.apply(XOR, [before, bytes, sum]);
    if (before) spare.push(before, bytes);
    sums.get(band)?.set(cell, sum);
  };
  for (let at = 0; at < all.length; at += RECORDS_AT_ONCE) {
    const some = all.slice(at, at + RECORDS_AT_ONCE).map((it) => ({ ...it, bytes: memory() }));
    for (const failed of await log.records.buffer.read(some)) {
      sums.set(some[failed].band, undefined);
    }
    some.forEach(add);
  }
  return sums;
}

function catchUp({ disks }: RowLog, patch: Patch, band: Band, sums: Sums): void {
  if (!sums) return distrustParity(band);
  const { stored, states, stripe: { codec: { code } } } = band;
  for (const cell of parityCellsOf(code)) {
    if (sums.has(cell)) {
      stored[cell] = sums.get(cell);
      if (isMissing(disks, band, cell)) noteRestored(band, cell);
      else states[cell] = "held";
      sums.delete(cell);
    }
    // What was not read must not be tried later, when it would pass for current.
    states[cell] ??= "lost";
  }
  if (sums.size === 0) return;

  // Codes are linear: the parity changes as if each of these cells went from zeros to its sum.
  const cells = [...sums.keys()].sort((a, b) => a - b);
  const { targets, delta } = updateOf(code, cells);
  const zeros = patch.memory(disks.blockBytes).fill(0);
  const before = [...cells.map(() => zeros), ...targets.map((cell) => stored[cell] ?? zeros)];
  const fresh = targets.map(() => patch.memory(disks.blockBytes));
  const buffers = [...before, ...cells.map((cell) => sums.get(cell)!), ...fresh];
  compute(band, delta, (at) => buffers[at]);
  targets.forEach((cell, at) => stored[cell] = fresh[at]);
}

const wholeUpdates = new WeakMap<Code, ReturnType<typeof updateSchedule>>();

function updateOf(code: Code, cells: number[]): { targets: readonly number[]; delta: Schedule } {
  const { targets, delta } = reencodingOf(code, cells);
  if (delta) return { targets, delta };
  if (!wholeUpdates.has(code)) wholeUpdates.set(code, updateSchedule(code, cells));
  const { parityCells, schedule } = wholeUpdates.get(code)!;
  return { targets: parityCells, delta: schedule };
}
