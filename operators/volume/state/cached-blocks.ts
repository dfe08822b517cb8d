/** How a cache counts its room. */
export interface CacheShape {
  /** How many units it holds. One block takes up its whole unit. */
  readonly units: number;
  /** The most blocks in a unit. */
  readonly unitBlocks: number;
  /** The number of a block's unit, such as its stripe. */
  readonly unitOf: (address: number) => number;
  /** Whether blocks stay once they are stored, until their room is needed. */
  readonly keepsClean?: boolean;
}

/** One version of a block. */
export interface CachedBlock {
  readonly address: number;
  /** Counts the writes to the cache. */
  readonly turn: number;
  isDirty: boolean;
  /** Missing while only a log has them. They are reused once the block is replaced or dropped. */
  bytes: Uint8Array | undefined;
}

type Unit = Map<number, CachedBlock>;

const SLAB_BLOCKS = 64;

/** The memory of a `WriteCache`: blocks in units, which are dirty while any of their blocks is. */
export class CachedBlocks {
  readonly unitOf: (address: number) => number;
  dirtyBlocks = 0;
  turn = 0;
  readonly #shape: CacheShape;
  readonly #blockBytes: number;
  /** Both are in the order of their last use. */
  readonly #dirty = new Map<number, Unit>();
  readonly #clean = new Map<number, Unit>();
  readonly #dirtyCounts = new Map<number, number>();
  readonly #spare: Uint8Array[] = [];

  constructor(shape: CacheShape, blockBytes: number) {
    this.unitOf = shape.unitOf;
    this.#shape = shape;
    this.#blockBytes = blockBytes;
  }

  /** The least recently written first. */
  get dirtyUnits(): ReadonlyMap<number, ReadonlyMap<number, CachedBlock>> {
    return this.#dirty;
  }

  /** The share of the units that are dirty. */
  get fill(): number {
    return this.#dirty.size / this.#shape.units;
  }

  get(address: number): CachedBlock | undefined {
    return this.#unit(this.unitOf(address))?.get(address);
  }

  /** The blocks of a unit, in any order. */
  of(unit: number): CachedBlock[] {
    return [...this.#unit(unit)?.values() ?? []];
  }

  /** How many of `count` blocks from `address` on can be written now. */
  roomFor(address: number, count: number): number {
    const added = new Set<number>();
    for (let at = 0; at < count; at++) {
      const unit = this.unitOf(address + at);
      if (!this.#dirty.has(unit)) added.add(unit);
      if (this.#dirty.size + added.size > this.#shape.units) return at;
    }
    return count;
  }

  /** Takes a copy of a block that is newer than its home. */
  write(address: number, bytes: Uint8Array | undefined): void {
    const key = this.unitOf(address);
    const unit = this.#unit(key) ?? this.#newUnit();
    this.#clean.delete(key);
    this.#dirty.delete(key);
    this.#dirty.set(key, unit);
    const old = unit.get(address);
    if (!old?.isDirty) this.#count(key, 1);
    if (old?.bytes) this.#spare.push(old.bytes);
    unit.set(address, { address, turn: ++this.turn, isDirty: true, bytes: this.#copy(bytes) });
  }

  /** Takes a copy of a block as it is at home, unless it has that block or no room. */
  keep(address: number, bytes: Uint8Array): void {
    const key = this.unitOf(address);
    let unit = this.#unit(key);
    if (unit?.has(address) || (!unit && this.#dirty.size >= this.#shape.units)) return;
    if (!unit) this.#clean.set(key, unit = this.#newUnit());
    unit.set(address, { address, turn: 0, isDirty: false, bytes: this.#copy(bytes) });
  }

  /** Notes that a block is at home. False if a later version has replaced it. */
  clean(block: CachedBlock): boolean {
    const key = this.unitOf(block.address);
    const unit = this.#dirty.get(key);
    if (unit?.get(block.address) !== block || !block.isDirty) return false;
    block.isDirty = false;
    if (this.#count(key, -1) > 0) return true;
    this.#dirty.delete(key);
    if (this.#shape.keepsClean) this.#clean.set(key, unit);
    else this.#drop(unit);
    return true;
  }

  #unit(key: number): Unit | undefined {
    return this.#dirty.get(key) ?? this.#clean.get(key);
  }

  #count(key: number, by: number): number {
    const count = (this.#dirtyCounts.get(key) ?? 0) + by;
    if (count > 0) this.#dirtyCounts.set(key, count);
    else this.#dirtyCounts.delete(key);
    this.dirtyBlocks += by;
    return count;
  }

  #newUnit(): Unit {
    if (this.#clean.size > 0 && this.#dirty.size + this.#clean.size >= this.#shape.units) {
      const [[key, oldest]] = this.#clean;
      this.#clean.delete(key);
      this.#drop(oldest);
    }
    return new Map();
  }

  #drop(unit: Unit): void {
    for (const { bytes } of unit.values()) if (bytes) this.#spare.push(bytes);
  }

  #copy(bytes: Uint8Array | undefined): Uint8Array | undefined {
    if (!bytes) return undefined;
    const size = this.#blockBytes;
    if (this.#spare.length === 0) {
      const slab = new Uint8Array(SLAB_BLOCKS * size);
      for (let at = 0; at < slab.length; at += size) this.#spare.push(slab.subarray(at, at + size));
    }
    const copy = this.#spare.pop()!;
    copy.set(bytes);
    return copy;
  }
}
