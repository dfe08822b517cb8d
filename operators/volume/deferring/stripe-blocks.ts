import { Band } from "../band.ts";
import type { Patch } from "../patch.ts";
import type { PlacedStripe } from "../placed-stripe.ts";
import type { StripeArray } from "../state/stripe-array.ts";

/** One of an array's blocks, in memory. */
export interface HeldBlock {
  readonly address: number;
  readonly bytes: Uint8Array;
  /** Whether it is to be stored, as opposed to being what is stored now. */
  readonly isDirty: boolean;
}

/** Calls `visit` with the address and place of each block that a band has in some data cells. */
export function eachBlock(
  { codec, depth, stripeBlocks }: StripeArray,
  { stripe, first, count }: Band,
  cells: readonly number[],
  visit: (address: number, cell: number, at: number) => void,
): void {
  codec.code.dataCells.forEach((cell, chunk) => {
    if (!cells.includes(cell)) return;
    const start = stripe.index * stripeBlocks + chunk * depth + first;
    for (let at = 0; at < count; at++) visit(start + at, cell, at);
  });
}

/** Copies scattered blocks of one stripe into the fewest bands. */
export function bandsOfBlocks(
  patch: Patch,
  { codec, depth, stripeBlocks }: StripeArray,
  stripe: PlacedStripe,
  blocks: readonly HeldBlock[],
): Band[] {
  const rows = Array.from({ length: depth }, (): { cell: number; block: HeldBlock }[] => []);
  for (const block of blocks) {
    const cell = codec.code.dataCells[Math.floor(block.address % stripeBlocks / depth)];
    rows[block.address % depth].push({ cell, block });
  }
  for (const row of rows) row.sort((a, b) => a.cell - b.cell);
  const isLike = (a: number, b: number): boolean =>
    rows[a].length === rows[b].length &&
    rows[a].every(({ cell, block }, at) =>
      rows[b][at].cell === cell && rows[b][at].block.isDirty === block.isDirty
    );

  const bands: Band[] = [];
  for (let first = 0, end = 0; first < depth; first = end) {
    while (end < depth && isLike(first, end)) end++;
    if (rows[first].length === 0) continue;
    const band = new Band(stripe, first, end - first);
    band.changed = rows[first].filter(({ block }) => block.isDirty).map(({ cell }) => cell);
    rows[first].forEach(({ cell, block: { isDirty, bytes: { length } } }, at) => {
      const bytes = (isDirty ? band.next : band.stored)[cell] = patch.memory(band.count * length);
      for (let row = first; row < end; row++) {
        bytes.set(rows[row][at].block.bytes, (row - first) * length);
      }
      if (!isDirty) band.states[cell] = "held";
    });
    bands.push(band);
  }
  return bands;
}
