import type { Purpose } from "../../../core/ports/device.ts";
import type { Run, Span } from "../../../operators/volume/disks.ts";
import { VOID } from "./sums.ts";

/** What a group does to one block. */
interface Change {
  /** The block's word at the last commit, and now. */
  readonly before: number;
  after: number;
  /** Where its bytes are in the arena, or -1 if none are to be stored. */
  slot: number;
  purpose: Purpose;
}

/** What a group writes, by member and then by block. */
export interface Writes {
  /** Blocks whose stored bytes nothing relies on. They go home at once. */
  readonly direct: Run[];
  readonly journalled: Run[];
  /** Blocks that were stored and now read as zeros. */
  readonly freed: Span[];
}

/** The blocks of the transactions that are committed together. Reads find them here until then. */
export class BlockGroup {
  arena: Uint8Array;
  /** By member: the most blocks that its journal will have to take. */
  readonly journalled: number[];
  usedBytes = 0;
  /** How many blocks it changes, with or without bytes. */
  size = 0;
  readonly #blockBytes: number;
  readonly #changes: Map<number, Change>[];

  constructor(arena: Uint8Array, members: number, blockBytes: number) {
    this.arena = arena;
    this.#blockBytes = blockBytes;
    this.journalled = new Array<number>(members).fill(0);
    this.#changes = this.journalled.map(() => new Map());
  }

  /** Copies blocks in, and gives the slot of the first. Without `payload` it only counts them. */
  take(bytes: Uint8Array, payload = true): number {
    if (payload) this.arena.set(bytes, this.usedBytes);
    return ((this.usedBytes += bytes.length) - bytes.length) / this.#blockBytes;
  }

  note(member: number, block: number, next: Change): void {
    const known = this.#changes[member].get(block);
    if (next.slot >= 0 && (known ?? next).before > VOID && !(known && known.slot >= 0)) {
      this.journalled[member]++;
    }
    if (known) Object.assign(known, { after: next.after, slot: next.slot, purpose: next.purpose });
    else {
      this.#changes[member].set(block, next);
      this.size++;
    }
  }

  find(member: number, block: number): Uint8Array | undefined {
    const slot = this.size > 0 ? this.#changes[member].get(block)?.slot ?? -1 : -1;
    return slot < 0 ? undefined : this.#bytesAt(slot, 1);
  }

  writes(): Writes {
    const writes: Writes = { direct: [], journalled: [], freed: [] };
    this.#changes.forEach((changes, member) => {
      const blocks = Float64Array.from(changes.keys()).sort();
      for (let at = 0, count; at < blocks.length; at += count) {
        const block = blocks[at];
        const first = changes.get(block)!;
        const fate = fateOf(first);
        for (count = 1; blocks[at + count] === block + count; count++) {
          const next = changes.get(block + count)!;
          if (fateOf(next) !== fate || (first.slot >= 0 && next.slot !== first.slot + count)) break;
        }
        if (fate === "freed") writes.freed.push({ member, block, blocks: count });
        else if (fate) {
          writes[fate].push({
            member,
            block,
            bytes: this.#bytesAt(first.slot, count),
            purpose: first.purpose,
          });
        }
      }
    });
    return writes;
  }

  #bytesAt(slot: number, blocks: number): Uint8Array {
    return this.arena.subarray(slot * this.#blockBytes, (slot + blocks) * this.#blockBytes);
  }
}

function fateOf({ before, after, slot }: Change): keyof Writes | undefined {
  if (slot < 0) return before > VOID && after === 0 ? "freed" : undefined;
  return before <= VOID ? "direct" : "journalled";
}
