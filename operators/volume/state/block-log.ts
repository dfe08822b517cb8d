import type { Codec } from "../../../coding/codec.ts";
import { assert } from "../../../core/errors.ts";
import type { Locks, LockSpan } from "../../../core/flow/locks.ts";
import type { Disks, Run, Span, Transaction } from "../disks.ts";
import type { PlacedStripe } from "../placed-stripe.ts";
import { MAX_REGIONS, type Region, type Site, type Table } from "../site.ts";
import { LogSpace } from "./log-space.ts";

/** Scrubs, rebuilds and locks see a lane in stripes of this many slots. */
const STRIPE_SLOTS = 16;

export interface BlockLogOptions {
  readonly site: Site;
  readonly disks: Disks;
  /** The volume's stripe locks, which keep a scrub or a rebuild apart from changes. */
  readonly locks: Locks;
  /** For each lane, the members that hold a copy of it: `[[6, 7]]` is one log, mirrored. */
  readonly lanes: readonly (readonly number[])[];
  /** The blocks that one lane holds. */
  readonly laneSlots: number;
  /** The numbers in a slot's tag: 1 by default. */
  readonly tagWords?: number;
  /** Whether the volume can go on when every copy is gone. */
  readonly isExpendable?: boolean;
}

/** What goes into one slot. */
export interface LogEntry {
  readonly slot: number;
  /** Unsigned 32-bit numbers, the first below 2^32 - 1. */
  readonly tag: readonly number[];
  /** One block. Without it only the tag is stored. */
  readonly bytes?: Uint8Array;
}

export interface LogChange {
  /** Into slots that `space` has handed out. If the change fails, they are free again. */
  readonly append?: readonly LogEntry[];
  readonly free?: readonly number[];
}

/**
 * Durable slots of one block and one tag each, in lanes that are each written sequentially. Slot
 * `n` is in lane `n / laneSlots`. The tags are the log's whole index: its owner reads them back
 * with `slots` and `tagOf` when it is created.
 *
 * To append, get slots from `space`, and give them to `apply` or `join`.
 */
export class BlockLog implements Region {
  readonly members: readonly number[];
  readonly start: number;
  readonly stripeBlocks = STRIPE_SLOTS;
  readonly columnBlocks = STRIPE_SLOTS;
  readonly tolerance: number;
  readonly lanes: readonly (readonly number[])[];
  readonly laneSlots: number;
  readonly space: LogSpace;
  /** Which of the volume's blocks is lost with a slot. A log that holds the only copy sets this. */
  ownerOf: (slot: number) => number | undefined = () => undefined;
  readonly #options: BlockLogOptions;
  readonly #tagWords: number;
  /** The first word of each tag is stored plus 1, so that 0 means free. */
  readonly #tags: Table;
  /** By lane and copy: its first block, counted from `start`. */
  readonly #offsets: readonly (readonly number[])[];
  readonly #codec: Codec;
  readonly #id: number;

  constructor(options: BlockLogOptions, name: string) {
    const { site, lanes, laneSlots, tagWords = 1, isExpendable } = this.#options = options;
    const copies = lanes[0].length;
    assert(lanes.every((lane) => new Set(lane).size === copies), "lanes have as many copies");
    this.lanes = lanes;
    this.laneSlots = laneSlots;
    this.#tagWords = tagWords;
    this.members = [...new Set(lanes.flat())].sort((a, b) => a - b);
    this.tolerance = isExpendable ? site.members : copies - 1;
    const used = new Map<number, number>();
    const place = (member: number): number => {
      const offset = used.get(member) ?? 0;
      used.set(member, offset + laneSlots);
      return offset;
    };
    this.#offsets = lanes.map((lane) => lane.map(place));
    this.start = site.claim(name, this.members, Math.max(...used.values()));
    this.#tags = site.table(`${name}.tags`, lanes.length * laneSlots * tagWords);
    this.#codec = site.codec(copies > 1 ? `mirror:${copies}` : "none:1");
    this.space = new LogSpace(lanes.length, laneSlots, this.slots(), (slot) => this.has(slot));
    this.#id = site.add(this);
  }

  has(slot: number): boolean {
    return this.#tags.get(slot * this.#tagWords) > 0;
  }

  tagOf(slot: number, word = 0): number {
    return this.#tags.get(slot * this.#tagWords + word) - (word === 0 ? 1 : 0);
  }

  /** Changes the tag of a slot that is in use. */
  retag(slot: number, tag: readonly number[]): void {
    for (let word = 0; word < this.#tagWords; word++) {
      this.#tags.set(slot * this.#tagWords + word, (tag[word] ?? 0) + (word === 0 ? 1 : 0));
    }
  }

  /** The slots in use in one lane, or in all, rising. That is their age, if lanes are freed whole. */
  *slots(lane?: number): Generator<number> {
    const end = (lane === undefined ? this.lanes.length : lane + 1) * this.laneSlots;
    for (let slot = (lane ?? 0) * this.laneSlots; (slot = this.#nextUsed(slot)) < end; slot++) {
      yield slot;
    }
  }

  /** Makes a change in one transaction with `rest`, whose `effect` sees the new tags. */
  apply(change: LogChange, rest: Transaction = {}): Promise<void> {
    return this.join(change, ({ writes, discards, effect }) =>
      this.#options.disks.apply({
        writes: [...writes, ...rest.writes ?? []],
        voids: rest.voids,
        discards: [...discards, ...rest.discards ?? []],
        effect: () => (effect(), rest.effect?.()),
      }));
  }

  /** Gives `store` the parts of a change, to apply with its own. It must wait for no lock. */
  async join(
    { append = [], free = [] }: LogChange,
    store: (parts: { writes: Run[]; discards: Span[]; effect(): void }) => Promise<void> | void,
  ): Promise<void> {
    const taken = append.map(({ slot }) => slot);
    const freed = free.toSorted((a, b) => a - b);
    const hold = this.#options.locks.acquire(this.#lockSpans([...taken, ...freed]), "exclusive");
    let isStored = false;
    const effect = (): void => {
      isStored = true;
      for (const { slot, tag } of append) this.retag(slot, tag);
      for (const slot of freed) this.retag(slot, [-1]);
    };
    try {
      if (hold.granted) await hold.granted;
      await store({ writes: this.#writes(append), discards: this.#spans(freed), effect });
    } finally {
      hold.release();
      if (isStored) this.space.settle(taken, freed);
      else this.space.putBack(taken);
    }
  }

  /** Stores the blocks of slots that were appended with only their tags. */
  async fillIn(blocks: readonly { slot: number; bytes: Uint8Array }[]): Promise<void> {
    const { locks, disks } = this.#options;
    const hold = locks.acquire(this.#lockSpans(blocks.map(({ slot }) => slot)), "exclusive");
    try {
      if (hold.granted) await hold.granted;
      await disks.apply({ writes: this.#writes(blocks) });
    } finally {
      hold.release();
    }
  }

  /** Whether every copy of a slot is known to be missing. */
  isLost(slot: number): boolean {
    return this.lanes[this.#laneOf(slot)].every((member, copy) =>
      this.#options.disks.isLost(member, this.#blockOf(slot, copy), 1)
    );
  }

  /**
   * Fills each block from any good copy of its slot, and gives the places in `wanted` of those
   * that have none. The caller keeps the slots from being freed meanwhile.
   */
  async read(wanted: readonly { slot: number; bytes: Uint8Array }[]): Promise<number[]> {
    let left = [...wanted.keys()];
    for (let copy = 0; copy < this.lanes[0].length && left.length > 0; copy++) {
      const tried = left;
      const runs = tried.map((at) => this.#runOf(wanted[at].slot, copy, wanted[at].bytes));
      left = (await this.#options.disks.read(runs)).map(({ run }) => tried[run]);
    }
    return left;
  }

  survives(lost: readonly number[]): boolean {
    return this.#options.isExpendable ||
      this.lanes.every((lane) => lane.some((member) => !lost.includes(member)));
  }

  *stripesFrom(block: number): Generator<PlacedStripe> {
    const { laneSlots, start } = this;
    const firsts = this.#offsets.map((offsets) => Math.min(...offsets));
    for (const first of [...new Set(firsts)].sort((a, b) => a - b)) {
      const lanes = [...firsts.keys()].filter((lane) => firsts[lane] === first);
      for (let at = 0; at < laneSlots; at += STRIPE_SLOTS) {
        const depth = Math.min(STRIPE_SLOTS, laneSlots - at);
        for (const lane of lanes) {
          if (start + Math.max(...this.#offsets[lane]) + at + depth <= block) continue;
          const slots = Array.from({ length: depth }, (_, it) => lane * laneSlots + at + it);
          // An append that is under way may have missed a member that has only just come.
          if (slots.some((it) => !this.space.isFree(it))) yield this.#stripeAt(slots[0], depth);
        }
      }
    }
  }

  #stripeAt(first: number, depth: number): PlacedStripe {
    const lane = this.#laneOf(first);
    return {
      codec: this.#codec,
      index: first,
      key: first * MAX_REGIONS + this.#id,
      depth,
      anchor: this.start + Math.min(...this.#offsets[lane]) + first % this.laneSlots,
      memberOf: (copy) => this.lanes[lane][copy],
      blockOf: (copy) => this.#blockOf(first, copy),
      addressOf: (_, at) => this.has(first + at) ? this.ownerOf(first + at) : undefined,
    };
  }

  #nextUsed(slot: number): number {
    const index = this.#tags.nextSet(slot * this.#tagWords);
    return index < 0 ? Infinity : Math.floor(index / this.#tagWords);
  }

  #laneOf(slot: number): number {
    return Math.floor(slot / this.laneSlots);
  }

  #blockOf(slot: number, copy: number): number {
    return this.start + this.#offsets[this.#laneOf(slot)][copy] + slot % this.laneSlots;
  }

  #runOf(slot: number, copy: number, bytes: Uint8Array): Run {
    const member = this.lanes[this.#laneOf(slot)][copy];
    return { member, block: this.#blockOf(slot, copy), bytes, purpose: "log" };
  }

  #writes(entries: readonly Omit<LogEntry, "tag">[]): Run[] {
    const filled = entries.filter(({ bytes }) => bytes);
    return this.lanes[0].flatMap((_, copy) =>
      filled.map(({ slot, bytes }) => this.#runOf(slot, copy, bytes!))
    );
  }

  #spans(slots: readonly number[]): Span[] {
    const spans: { member: number; block: number; blocks: number }[] = [];
    for (let copy = 0; copy < this.lanes[0].length; copy++) {
      for (const slot of slots) {
        const [member, block] = [this.lanes[this.#laneOf(slot)][copy], this.#blockOf(slot, copy)];
        const last = spans.at(-1);
        if (last?.member === member && last.block + last.blocks === block) last.blocks++;
        else spans.push({ member, block, blocks: 1 });
      }
    }
    return spans;
  }

  #lockSpans(slots: readonly number[]): LockSpan[] {
    const spans: { key: number; from: number; to: number }[] = [];
    for (const slot of slots) {
      const from = slot % this.laneSlots % STRIPE_SLOTS;
      const key = (slot - from) * MAX_REGIONS + this.#id;
      const last = spans.at(-1);
      if (last?.key === key && last.to === from) last.to++;
      else spans.push({ key, from, to: from + 1 });
    }
    return spans;
  }
}
