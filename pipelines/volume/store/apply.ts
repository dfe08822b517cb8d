/** The two ways to carry a transaction out. */
import { assert, DataLost } from "../../../core/errors.ts";
import type { Run, Span, Transaction } from "../../../operators/volume/disks.ts";
import type { Journal } from "./journal.ts";
import { offsetOf, type Store } from "./store.ts";
import { VOID } from "./sums.ts";

const NONE: readonly never[] = [];
/** Stands for a checksum where there is no payload. */
const UNCHECKED = 3;

/** Full safety: the transaction joins the open group, in one go, once there is room. */
export async function applyInGroup(
  store: Store,
  journal: Journal,
  transaction: Transaction,
): Promise<void> {
  const { label: { blockBytes, journalBlocks }, members, sums, pages } = store;
  const { writes = NONE, voids = NONE, discards = NONE, effect } = transaction;
  const spans = [...writes.map((run) => spanOf(run, blockBytes)), ...voids, ...discards];
  const blocksOf = new Map<number, number>();
  let bytes = 0;
  for (const run of writes) {
    const blocks = (blocksOf.get(run.member) ?? 0) + run.bytes.length / blockBytes;
    assert(blocks <= journalBlocks, "a transaction fits in the journal");
    blocksOf.set(run.member, blocks);
    bytes += run.bytes.length;
  }

  for (;;) {
    members.check();
    const missing: number[] = [];
    for (const span of spans) sums.noteMissing(checked(store, span), missing);
    if (missing.length > 0) {
      if ((await Promise.all(missing.map((page) => pages.load(page)))).every(Boolean)) continue;
      throw new DataLost(
        "No member has the checksums of these blocks. Bring members back, or run repair.",
      );
    }
    if (journal.hasRoom(bytes, blocksOf)) break;
    await journal.makeRoom();
  }

  for (const run of writes) put(store, journal, run);
  for (const span of voids) mark(store, journal, span, VOID);
  for (const span of discards) mark(store, journal, span, sums.empty);
  journal.noteChange();
  effect?.();
}

function put(store: Store, { open: group }: Journal, { member, block, bytes, purpose }: Run): void {
  const { label: { blockBytes }, members, sums, payload } = store;
  const seat = members.seats[member];
  const blocks = bytes.length / blockBytes;
  const first = seat.device ? group.take(bytes, payload) : -1;
  // Of the copy, so that a caller who changes its buffer cannot part a block from its checksum.
  const kept = first < 0
    ? bytes
    : group.arena.subarray(first * blockBytes, first * blockBytes + bytes.length);
  const words = payload ? sums.of(kept) : undefined;
  for (let at = 0; at < blocks; at++) {
    const word = words?.[at] ?? UNCHECKED;
    const after = word === sums.empty || first >= 0 ? word : VOID;
    const before = sums.set(member, block + at, after);
    if (after > VOID || before > VOID) {
      group.note(member, block + at, {
        // Nothing relies on a block that is only now being rebuilt, so it needs no journal.
        before: before === after && seat.lacks(block + at) ? VOID : before,
        after,
        slot: after > VOID ? first + at : -1,
        purpose,
      });
    }
  }
  seat.noteWritten(block, blocks);
}

function mark(
  { sums }: Store,
  { open: group }: Journal,
  { member, block, blocks }: Span,
  after: number,
): void {
  for (let at = block; at < block + blocks; at++) {
    const before = sums.set(member, at, after);
    if (before > VOID) group.note(member, at, { before, after, slot: -1, purpose: "safety" });
  }
}

/** Paper safety: the blocks go straight home. */
export async function applyAtOnce(
  store: Store,
  journal: Journal,
  transaction: Transaction,
): Promise<void> {
  const { label: { blockBytes }, members, sums } = store;
  const { writes = NONE, voids = NONE, discards = NONE, effect } = transaction;
  const spans = writes.map((run) => checked(store, spanOf(run, blockBytes)));
  const seats = spans.map(({ member }) => members.seats[member]);
  await members.write(writes.map(({ member, block, bytes, purpose }) => (
    { member, offset: offsetOf(store, block), bytes, purpose }
  )));
  const fill = ({ member, block, blocks }: Span, word: number): void => {
    if (word === 0 && sums.arePlain(member, block, blocks)) return;
    for (let at = block; at < block + blocks; at++) sums.set(member, at, word);
  };
  spans.forEach((span, at) => {
    const isStored = seats[at].device !== undefined && seats[at] === members.seats[span.member];
    fill(span, isStored ? 0 : VOID);
    if (isStored) seats[at].noteWritten(span.block, span.blocks);
  });
  for (const span of voids) fill(checked(store, span), VOID);
  for (const span of discards) fill(checked(store, span), sums.empty);
  journal.noteChange();
  effect?.();
}

function spanOf({ member, block, bytes }: Run, blockBytes: number): Span {
  return { member, block, blocks: bytes.length / blockBytes };
}

function checked({ label }: Store, span: Span): Span {
  const { member, block, blocks } = span;
  const isInside = block >= 0 && block + blocks <= label.blocks[member];
  assert(
    isInside && Number.isInteger(block) && Number.isInteger(blocks),
    "a design keeps to the blocks that it claimed",
  );
  return span;
}
