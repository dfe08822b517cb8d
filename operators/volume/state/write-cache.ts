import { DataLost } from "../../../core/errors.ts";
import type { Locks } from "../../../core/flow/locks.ts";
import { Watchers } from "../../../core/flow/watchers.ts";
import type { Log } from "../../log-redirect.ts";
import type { Disks } from "../disks.ts";
import type { Request } from "../request.ts";
import type { Site } from "../site.ts";
import type { Backlog, Errand } from "../trigger.ts";
import { type CachedBlock, CachedBlocks, type CacheShape } from "./cached-blocks.ts";
import { blockIn, blocksOf, type Holding, lostFromLog } from "./holding.ts";
import { chainedLanes, LoggedBlocks } from "./logged-blocks.ts";

/** The most blocks in one append. Each lane has this many slots to spare, so one always fits. */
const APPEND_BLOCKS = 32;

export interface WriteCacheOptions extends CacheShape {
  readonly site: Site;
  readonly disks: Disks;
  readonly locks: Locks;
  /** How many members the log can lose. */
  readonly tolerance: number;
}

/**
 * Holds written blocks in memory until a design stores them. In full safety a mirrored log backs
 * it. In paper safety it stands for NVRAM, costs no I/O, and is emptied when the volume closes.
 *
 * `logRedirect` puts requests in, `overlay` reads through it, and `trigger` works it off. A
 * subclass says what a round is: it takes units from `due`, has each `load`ed, copies the bytes of
 * its blocks at once, calls `noteStored` in the `effect` of the transaction that stores them, and
 * finishes with `endRound`. A dirty block without bytes after `load` is lost, and stays.
 */
export abstract class WriteCache<Round> implements Log<Request>, Holding, Backlog<Round> {
  protected readonly blocks: CachedBlocks;
  readonly #logged: LoggedBlocks | undefined;
  readonly #blockBytes: number;
  /** Units that could not be stored. They wait for an errand, a write or a change of members. */
  readonly #stuck = new Set<number>();
  /** An errand is about the blocks that were written before it. */
  readonly #errands = new WeakMap<Errand, number>();
  readonly #watchers = new Watchers();
  readonly #waiters: { resolve(): void; reject(error: unknown): void }[] = [];
  #recording: Promise<unknown> = Promise.resolve();
  #storing: number[] = [];
  #storedBlocks = 0;

  constructor(options: WriteCacheOptions, name: string) {
    const { site, disks, locks, tolerance, units, unitBlocks } = options;
    this.#blockBytes = site.blockBytes;
    const blocks = this.blocks = new CachedBlocks(options, site.blockBytes);
    if (!disks.isPaper) {
      const lanes = chainedLanes([...Array(site.members).keys()], tolerance + 1);
      const laneSlots = Math.ceil(units * unitBlocks / lanes.length) + APPEND_BLOCKS;
      this.#logged = new LoggedBlocks({ site, disks, locks, lanes, laneSlots }, name);
      for (const address of this.#logged.live.keys()) blocks.write(address, undefined);
    }
    disks.watch(() => this.#stuck.clear());
    site.report(name, () => ({
      bytes: units * unitBlocks * site.blockBytes,
      dirtyBytes: blocks.dirtyBlocks * site.blockBytes,
      fill: Number(this.fill.toFixed(3)),
    }));
  }

  abstract nextRound(errand?: Errand): Round;

  get hasWork(): boolean {
    return this.blocks.dirtyUnits.size > this.#stuck.size;
  }

  get fill(): number {
    return this.blocks.fill;
  }

  get isUrgent(): boolean {
    return this.#waiters.length > 0;
  }

  get progress(): number {
    return this.#storedBlocks + this.#stuck.size;
  }

  /** Waits for room where it must. A request that is larger than the cache goes in bit by bit. */
  record(requests: readonly Request[]): Promise<void> {
    const done = this.#recording.then(async () => {
      for (const request of requests) await this.#record(request);
    });
    this.#recording = done.catch(() => {});
    return done;
  }

  async serve(request: Request): Promise<ReadonlySet<number>> {
    const served = new Set<number>();
    const lost: number[] = [];
    for (let address = request.block; address < request.block + request.blocks; address++) {
      let block = this.blocks.get(address);
      if (block && !block.bytes) {
        await this.#load([block]);
        block = this.blocks.get(address);
      }
      if (!block) continue;
      if (block.bytes) blockIn(request, address).set(block.bytes);
      else lost.push(address);
      served.add(address);
    }
    if (lost.length > 0) throw lostFromLog(lost, this.#blockBytes);
    return served;
  }

  owes(errand: Errand): boolean {
    return this.due(1, errand).length > 0;
  }

  stalled(error: unknown): void {
    const failed = this.#storing.splice(0).filter((unit) => this.blocks.dirtyUnits.has(unit));
    if (error instanceof DataLost) {
      // One stripe that is beyond repair must not hold up the rest.
      for (const unit of failed) this.#stuck.add(unit);
      if (this.hasWork) return;
    }
    for (const { reject } of this.#waiters.splice(0)) reject(error);
  }

  watch(listener: () => void): () => void {
    return this.#watchers.add(listener);
  }

  /** Up to `count` dirty units, the least recently written first. For an errand, those it is about. */
  protected due(count: number, errand?: Errand): number[] {
    if (errand?.kind === "close" && this.#logged) return [];
    const isMeant = errand && this.#meantBy(errand);
    const due: number[] = [];
    for (const [unit, blocks] of this.blocks.dirtyUnits) {
      if (due.length >= count) break;
      if (!this.#stuck.has(unit) && (!isMeant || [...blocks.values()].some(isMeant))) {
        due.push(unit);
      }
    }
    return due;
  }

  /** Gets the bytes of a unit's blocks that were logged before the volume was opened. */
  protected load(unit: number): Promise<void> | undefined {
    this.#storing.push(unit);
    const absent = this.blocks.of(unit).filter(({ bytes }) => !bytes);
    return absent.length > 0 ? this.#load(absent) : undefined;
  }

  /** Hears that blocks are at home. One that was written again meanwhile stays dirty. */
  protected noteStored(stored: readonly CachedBlock[]): void {
    for (const block of stored) {
      if (!this.blocks.clean(block)) continue;
      this.#storedBlocks++;
      this.#logged?.retire(block.address);
      const unit = this.blocks.unitOf(block.address);
      if (!this.blocks.dirtyUnits.has(unit)) this.#stuck.delete(unit);
    }
    this.#wake();
  }

  /** Gives back the log space of what a round has stored. */
  protected async endRound(): Promise<void> {
    this.#storing = [];
    this.#wake();
    await this.#logged?.sweep();
  }

  async #record(request: Request): Promise<void> {
    const end = request.block + request.blocks;
    for (let from = request.block; from < end;) {
      const count = this.blocks.roomFor(from, Math.min(APPEND_BLOCKS, end - from));
      if (count === 0) await this.#room();
      else await this.#put(request, Array.from({ length: count }, () => from++));
    }
  }

  async #put(request: Request, addresses: readonly number[]): Promise<void> {
    const effect = (): void => {
      for (const address of addresses) {
        this.blocks.write(address, blockIn(request, address));
        this.#stuck.delete(this.blocks.unitOf(address));
      }
    };
    const logged = this.#logged;
    if (!logged) return effect();
    await logged.sweep();
    const { space, lanes } = logged.log;
    const lane = [...lanes.keys()].reduce((a, b) => space.room(b) > space.room(a) ? b : a);
    const slots = await space.wait(addresses.length, lane);
    await logged.append(
      addresses.map((address, at) => (
        { address, slot: slots[at], bytes: blockIn(request, address) }
      )),
      effect,
    );
  }

  #room(): Promise<void> {
    if (!this.hasWork) {
      throw new DataLost(
        "The cache is full of blocks that cannot be stored. Bring members back, or run repair.",
      );
    }
    return new Promise((resolve, reject) => {
      this.#waiters.push({ resolve, reject });
      this.#watchers.tell();
    });
  }

  #wake(): void {
    for (const { resolve } of this.#waiters.splice(0)) resolve();
  }

  async #load(blocks: readonly CachedBlock[]): Promise<void> {
    const logged = this.#logged!;
    const { found, lost } = await logged.read(blocks.map((block) => (
      { block, logged: logged.live.get(block.address)!, bytes: new Uint8Array(this.#blockBytes) }
    )));
    for (const { block, bytes } of found) block.bytes ??= bytes;
    for (const { block } of lost) {
      if (!block.bytes) this.#stuck.add(this.blocks.unitOf(block.address));
    }
  }

  #meantBy(errand: Errand): (block: CachedBlock) => boolean {
    if (!this.#errands.has(errand)) {
      this.#errands.set(errand, this.blocks.turn);
      this.#stuck.clear();
    }
    const latest = this.#errands.get(errand)!;
    const { from, to } = blocksOf(errand, this.#blockBytes);
    return ({ address, isDirty, turn }) =>
      isDirty && turn <= latest && address >= from && address < to;
  }
}
