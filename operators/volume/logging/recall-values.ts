/** Recovery through a log of old and new blocks (Jin et al., 2011, Fig. 4). */
import type { Ticket } from "../../../core/flow/ticket.ts";
import { Band } from "../band.ts";
import { type CellSource, fetchCells, isData, isMissing } from "../cells.ts";
import type { Fault, Run } from "../disks.ts";
import type { Patch } from "../patch.ts";
import type { LogRecord } from "./row-index.ts";
import type { RowLog } from "./row-log.ts";
import { distrustParity, noteRestored, restoreRows, type StaleBands } from "./stale-bands.ts";

/**
 * A lost block that has a record is copied from the log. One that has none was never rewritten, so
 * the stale parity still covers it, together with the old values of the others.
 */
export async function recallValues(
  log: RowLog,
  patch: Patch,
  stale: StaleBands,
  ticket: Ticket,
): Promise<void> {
  const { disks } = log;
  for (const band of stale.keys()) {
    const { code } = band.stripe.codec;
    // Parity can be made only from all the data.
    if (band.wanted.every((cell) => isData(code, cell))) continue;
    band.wanted = [...new Set([...band.wanted, ...code.dataCells])];
  }
  const lacking = (band: Band): number[] =>
    band.wanted.filter((cell) => isData(band.stripe.codec.code, cell) && !band.holds(cell));
  await fetchCells(
    patch,
    disks,
    (band) => stale.has(band) ? lacking(band).filter((it) => !isMissing(disks, band, it)) : [],
  );

  const copies = [...stale].flatMap(([band, records]) =>
    lacking(band).flatMap((cell) => {
      const bytes = band.stored[cell] ??= patch.memory(disks.blockBytes);
      const record = find(records, cell, "new") ?? find(records, cell, "old");
      return record ? [{ band, cell, slot: record.slot, bytes }] : [];
    })
  );
  const failed = new Set(await log.records.buffer.read(copies));
  copies.forEach(({ band, cell }, at) => failed.has(at) || noteRestored(band, cell));

  const shadows = new Map<Band, Band>();
  for (const [band, records] of stale) {
    const wanted = lacking(band).filter((cell) => !find(records, cell, "new"));
    if (wanted.length === 0 || log.isSuspect(band.stripe)) continue;
    shadows.set(band, Object.assign(asParitySawIt(band, records), { wanted }));
  }
  if (shadows.size > 0) await restoreRows([...shadows.values()], oldView(log, stale), ticket);
  for (const [band, shadow] of shadows) {
    for (const cell of shadow.wanted) if (shadow.holds(cell)) noteRestored(band, cell);
  }
  for (const band of stale.keys()) distrustParity(band);
}

function find(
  records: readonly LogRecord[],
  cell: number,
  kind: LogRecord["kind"],
): LogRecord | undefined {
  return records.find((it) => it.cell === cell && it.kind === kind);
}

/** The same row before its rewrites. It shares the memory of the cells that are the same. */
function asParitySawIt(band: Band, records: readonly LogRecord[]): Band {
  const shadow = new Band(band.stripe, band.first, 1);
  band.stored.forEach((bytes, cell) => {
    if (find(records, cell, "new") || !isData(band.stripe.codec.code, cell)) return;
    shadow.stored[cell] = bytes;
    shadow.states[cell] = band.states[cell];
  });
  for (const { cell, kind } of records) {
    if (kind === "new" && !find(records, cell, "old")) shadow.states[cell] = "lost";
  }
  return shadow;
}

/** The disks with each rewritten block's old value in its place. It reads single blocks only. */
function oldView({ disks, records: { log, buffer } }: RowLog, stale: StaleBands): CellSource {
  const slots = new Map<string, number>();
  for (const [band, records] of stale) {
    for (const { cell, kind, slot } of records) {
      const [member, block] = [band.stripe.memberOf(cell), band.stripe.blockOf(cell) + band.first];
      const isElsewhere = find(records, cell, "new") || isMissing(disks, band, cell);
      if (kind === "old" && isElsewhere) slots.set(`${member} ${block}`, slot);
    }
  }
  const slotOf = (member: number, block: number): number | undefined =>
    slots.get(`${member} ${block}`);
  return {
    blockBytes: disks.blockBytes,
    isPresent: disks.isPresent,
    isSound: disks.isSound,
    isLost(member, block, blocks) {
      const slot = slotOf(member, block);
      return slot === undefined ? disks.isLost(member, block, blocks) : log.isLost(slot);
    },
    async read(runs: readonly Run[]): Promise<Fault[]> {
      const all = runs.map((it, run) => ({ ...it, run, slot: slotOf(it.member, it.block) ?? -1 }));
      const [logged, home] = [all.filter((it) => it.slot >= 0), all.filter((it) => it.slot < 0)];
      const [failed, faults] = await Promise.all([buffer.read(logged), disks.read(home)]);
      return [
        ...failed.map((at) => ({ run: logged[at].run, at: 0, isDamage: false })),
        ...faults.map((fault) => ({ ...fault, run: home[fault.run].run })),
      ];
    },
  };
}
