import { parityCellsOf } from "../../../coding/reencoding.ts";
import type { Failure } from "../../../core/flow/ticket.ts";
import { Watchers } from "../../../core/flow/watchers.ts";
import type { Candidate, ReclaimRound } from "../../reclaim.ts";
import { Band } from "../band.ts";
import type { Disks } from "../disks.ts";
import { patchesOf, ROUND_STRIPES } from "../rounds.ts";
import type { Table } from "../site.ts";
import type { StripeArray } from "../state/stripe-array.ts";
import type { Backlog, Errand } from "../trigger.ts";
import type { Records } from "./records.ts";

/** The most slots that a round frees. */
const ROUND_SLOTS = 8192;
/** A region is folded in one sweep if it has at least one record for this many parity blocks. */
const SWEEP_BLOCKS_PER_RECORD = 4;

export interface StaleOptions {
  readonly array: StripeArray;
  readonly disks: Disks;
  readonly records: Records;
  readonly regionStripes: number;
  /** Whether records are folded into parity, and a region as soon as it is full. */
  readonly folds: boolean;
  /** One word, which is 1 from the first record until the volume is closed. */
  readonly inUse: Table;
}

interface Offer extends Candidate {
  readonly stripe: number;
}

/** The stripes whose parity lags behind their log, region by region, as work for `reclaim`. */
export class StaleStripes implements Backlog<ReclaimRound<void>> {
  /** The writes that have been promised room, and have not ended. */
  writes = 0;
  /** How often a region's log has been emptied. */
  resyncs = 0;
  progress = 0;
  /** After a crash in paper safety, no parity from this stripe on is trusted. */
  suspectFrom: number;
  readonly #options: StaleOptions;
  /** By region: the stripes to visit, oldest first. One that cannot be mended is left out. */
  readonly #queues: Set<number>[];
  /** The regions with work, and those of them that take no records until it is done. */
  readonly #busy = new Set<number>();
  readonly #due = new Set<number>();
  readonly #owed = new WeakMap<Errand, readonly number[]>();
  #round: { readonly region: number; taken: readonly number[] } | undefined;
  readonly #watchers = new Watchers();
  readonly #waiters = new Set<(failure?: Failure) => void>();

  constructor(options: StaleOptions) {
    const { records, disks, inUse, array } = this.#options = options;
    this.#queues = Array.from({ length: records.regions }, () => new Set());
    this.#queueAll();
    // A member that comes back may have what a stripe lacked.
    disks.watch(() => this.#queueAll());
    const hasCrashed = inUse.get(0) === 1;
    this.suspectFrom = hasCrashed && disks.isPaper ? 0 : array.stripes;
    if (hasCrashed) { for (const region of this.#busy) this.#due.add(region); }
  }

  get hasWork(): boolean {
    return this.#busy.size > 0 || this.#isSuspect;
  }

  get fill(): number {
    return this.#options.records.log.space.fill;
  }

  get isUrgent(): boolean {
    return this.#due.size > 0 || this.#waiters.size > 0 || this.#isSuspect;
  }

  get isRunning(): boolean {
    return this.#round !== undefined || this.isUrgent;
  }

  regionOf(stripe: number): number {
    return Math.floor(stripe / this.#options.regionStripes);
  }

  /** Whether writes must keep out of a region's log, so that it gets empty. */
  isClosed(region: number): boolean {
    return this.#round?.region === region || this.#due.has(region) || this.#waiters.size > 0 ||
      this.#isSuspect;
  }

  /** Hears that a region may have dead slots. */
  noteDead(region: number): void {
    if (this.#options.records.hasDead(region)) this.#busy.add(region);
  }

  /** Hears that a stripe has new records. */
  note(stripe: number): void {
    this.#queues[this.regionOf(stripe)].add(stripe);
    this.#busy.add(this.regionOf(stripe));
  }

  noteFull(region: number): void {
    if (!this.#options.folds || !this.#busy.has(region) || this.#due.has(region)) return;
    this.#due.add(region);
    this.#wake();
  }

  noteWriteEnded(): void {
    this.writes--;
    if (this.#waiters.size > 0) this.#wake();
  }

  /** Has all work done now, and resolves when it is. `check` may throw to call the wait off. */
  emptied(check: () => void): Promise<void> {
    return new Promise((resolve, reject) => {
      const look = (failure?: Failure): void => {
        try {
          if (failure) throw failure.error;
          check();
          if (this.hasWork || this.writes > 0) return;
          resolve();
        } catch (error) {
          reject(error);
        }
        this.#waiters.delete(look);
      };
      this.#waiters.add(look);
      this.#wake();
    });
  }

  owes(errand: Errand): boolean {
    if (errand.kind === "close") return this.#options.inUse.get(0) === 1 && !this.#isSuspect;
    // Each region once, or writes that go on meanwhile could keep it from ever ending.
    if (!this.#owed.has(errand)) this.#busy.forEach((region) => this.#due.add(region));
    const owed = (this.#owed.get(errand) ?? [...this.#busy]).filter((it) => this.#due.has(it));
    this.#owed.set(errand, owed);
    return owed.length > 0 || this.#isSuspect;
  }

  nextRound(errand?: Errand): ReclaimRound<void> {
    if (errand?.kind === "close") return this.#closing();
    if (this.#isSuspect) return this.#recovering();
    const [region] = this.#due.size > 0 ? this.#due : this.#busy;
    const round = this.#round = { region, taken: [] as readonly number[] };
    const queue = this.#queues[region];
    const isSweep = this.#isWorthASweep(region);
    const offered: number[] = [];
    for (const stripe of queue) if (offered.push(stripe) >= ROUND_STRIPES) break;
    return {
      candidates: this.#offers(offered),
      evacuate: (victims) => {
        round.taken = isSweep ? [...queue] : stripesOf(victims);
        for (const stripe of round.taken) queue.delete(stripe);
        return patchesOf("repair", isSweep ? this.#sweep(region) : this.#singly(round.taken));
      },
      release: async () => {
        if (round.taken.length > 0 || this.#options.records.hasDead(region)) this.progress++;
        await this.#options.records.freeDead(region, ROUND_SLOTS);
        this.#round = undefined;
        if (queue.size === 0 && !this.#options.records.hasDead(region)) {
          this.#busy.delete(region);
          this.#due.delete(region);
          this.resyncs++;
          this.progress++;
        }
        this.#wake();
      },
    };
  }

  stalled(error: unknown): void {
    for (const stripe of this.#round?.taken ?? []) this.note(stripe);
    this.#round = undefined;
    for (const look of this.#waiters) look({ error });
  }

  watch(listener: () => void): () => void {
    return this.#watchers.add(listener);
  }

  get #isSuspect(): boolean {
    return this.suspectFrom < this.#options.array.stripes;
  }

  #wake(): void {
    for (const look of [...this.#waiters]) look();
    this.#watchers.tell();
  }

  #queueAll(): void {
    const { records, array } = this.#options;
    for (const row of records.index.rows()) this.note(Math.floor(row / array.depth));
    for (const region of this.#queues.keys()) this.noteDead(region);
  }

  #closing(): ReclaimRound<void> {
    const { records, inUse } = this.#options;
    return {
      candidates: [],
      evacuate: () => patchesOf("repair", []),
      release: () => records.buffer.drain().then(() => inUse.set(0, 0)),
    };
  }

  #recovering(): ReclaimRound<void> {
    const length = Math.min(ROUND_STRIPES, this.#options.array.stripes - this.suspectFrom);
    return {
      candidates: this.#offers(Array.from({ length }, (_, at) => this.suspectFrom + at)),
      evacuate: (victims) => patchesOf("repair", this.#singly(stripesOf(victims))),
      release: (victims) => {
        const done = stripesOf(victims);
        if (done.includes(this.suspectFrom)) this.progress++;
        while (done.includes(this.suspectFrom)) this.suspectFrom++;
        return Promise.resolve(this.#wake());
      },
    };
  }

  #offers(stripes: readonly number[]): Offer[] {
    const bytes = this.#options.array.stripeBlocks * this.#options.disks.blockBytes;
    return stripes.map((stripe) => ({ stripe, bytes, liveBytes: bytes }));
  }

  #singly(stripes: readonly number[]): Band[][] {
    const { array } = this.#options;
    return stripes.toSorted((a, b) => a - b)
      .map((stripe) => [new Band(array.stripeAt(stripe), 0, array.depth)]);
  }

  #isWorthASweep(region: number): boolean {
    const { array: { codec: { code }, depth }, records, disks, regionStripes, folds } =
      this.#options;
    if (!folds || disks.isDegraded || this.#queues[region].size === 0) return false;
    const blocks = regionStripes * depth * (code.rows * code.columns - code.dataCells.length);
    const used = records.regionSlots - records.room(region);
    return Math.max(blocks, used) <= ROUND_SLOTS && blocks <= SWEEP_BLOCKS_PER_RECORD * used;
  }

  /** All of a region's log, and then all of its parity, in long requests. */
  async #sweep(region: number): Promise<Band[][]> {
    const { array, records, disks, regionStripes } = this.#options;
    const slots = Array.from(
      { length: records.regionSlots },
      (_, at) => region * records.regionSlots + at,
    );
    await records.buffer.readAhead(slots.filter((it) => records.log.has(it)), disks.blockBytes);
    const parity = parityCellsOf(array.codec.code);
    // A patch is one transaction, and any journal takes 4 stripes, or 64 blocks of one member.
    const most = disks.isPaper ? Infinity : Math.max(4, Math.floor(64 / array.columnBlocks));
    const patches: Band[][] = [];
    const end = Math.min(array.stripes, (region + 1) * regionStripes);
    for (let index = region * regionStripes; index < end; index++) {
      const band = new Band(array.stripeAt(index), 0, array.depth);
      band.wanted = parity;
      const last = patches.at(-1);
      const joins = last && last.length < most &&
        last[0].stripe.memberOf(parity[0]) === band.stripe.memberOf(parity[0]);
      if (joins) last.push(band);
      else patches.push([band]);
    }
    return patches;
  }
}

function stripesOf(victims: readonly Candidate[]): number[] {
  return victims.map((victim) => (victim as Offer).stripe);
}
