import type { Code } from "../../../coding/code.ts";
import type { Codec } from "../../../coding/codec.ts";
import { parseCode } from "../../../coding/codes/catalog.ts";
import { assert, InvalidInput } from "../../../core/errors.ts";
import type { Disks, Span } from "../disks.ts";
import type { PlacedStripe } from "../placed-stripe.ts";
import { MAX_REGIONS, type Region, type Site, type Table } from "../site.ts";
import { Allocator } from "./allocator.ts";
import type { Place, UnitMap } from "./unit-map.ts";

/** An extent is stored as one word: its member, and its number on that member. */
const MAX_EXTENTS = 2 ** 24;

/** The unit in which a pool hands out a member's space. */
export interface Extent {
  readonly member: number;
  readonly index: number;
}

/** Extents on different members, which hold stripes of one code. */
export interface Group {
  readonly id: number;
  /** Which of the pool's `classes` it is of. */
  readonly class: number;
  readonly codec: Codec;
  readonly extents: readonly Extent[];
  readonly stripes: number;
  /** Its slots are numbered from `firstSlot` on, in the order of its stripes and their data cells. */
  readonly firstSlot: number;
  readonly slots: number;
}

/** What an {@link ExtentPool} is made from. */
export interface PoolOptions {
  readonly site: Site;
  readonly disks: Disks;
  /** Says how large a slot is, and whose blocks it holds. */
  readonly map: Pick<UnitMap, "unitBlocks" | "addressOf">;
  /** By class: the code of a group of so many extents. It may have fewer columns than that. */
  readonly classes: readonly ((width: number) => string)[];
  /** The most extents that a group can ever have. Slot numbers and tables are laid out by it. */
  readonly widest: number;
  /** The blocks in a cell, a multiple of the map's unit. */
  readonly depth: number;
  /** A multiple of the blocks in a column of each code. */
  readonly extentBlocks: number;
  /** By member: how many extents it has. */
  readonly extents: readonly number[];
  /** The most groups that there can be at once. */
  readonly groups: number;
}

/**
 * Space that is put together as it is needed: each group has its own members, places and code, and
 * a table says which. Free extents read as zeros, so the stripes of a new group are consistent.
 *
 * Columns are laid end to end over a group's extents, row by row. So `mirror:2` on five extents
 * pairs 0 with 1, 2 with 3, 4 with 0, and so on. A code as wide as its group turns with each stripe.
 */
export class ExtentPool implements Region {
  readonly members: readonly number[];
  readonly start: number;
  readonly stripeBlocks: number;
  readonly columnBlocks: number;
  readonly tolerance: number;
  readonly isMain = true;
  readonly listsUsedOnly = true;
  readonly depth: number;
  readonly extentBlocks: number;
  /** The distance between the first slots of two groups. */
  readonly groupSlots: number;
  /** The free extents, in a lane for each member. */
  readonly free: Allocator = new Allocator();
  readonly #options: PoolOptions;
  readonly #groups = new Map<number, Group>();
  readonly #ids = new Allocator();
  /** By group: its class plus 1 and 256 times its width, and then its extents. */
  readonly #table: Table;
  readonly #mostStripes: number;
  readonly #region: number;

  constructor(options: PoolOptions, name: string) {
    const { site, map, classes, widest, depth, extentBlocks, extents, groups } = options;
    this.#options = options;
    this.depth = depth;
    this.extentBlocks = extentBlocks;
    this.members = [...extents.keys()].filter((member) => extents[member] > 0);
    // Not through the site, which would list the widest codes as in use.
    const largest = classes.map((codeOf) => this.#sizeOf(parseCode(codeOf(widest)), widest));
    const usual = classes.map((_, it) => this.shapeOf(it, Math.min(widest, this.members.length)));
    this.groupSlots = Math.max(...largest.map((it) => it.slots));
    this.#mostStripes = Math.max(...largest.map((it) => it.stripes));
    const codes = usual.map((it) => it.codec.code);
    this.stripeBlocks = Math.max(...codes.map((it) => it.dataCells.length)) * depth;
    this.columnBlocks = Math.max(...codes.map((it) => it.rows)) * depth;
    this.tolerance = Math.min(...codes.map((it) => it.tolerance));
    if (Math.max(...extents) > MAX_EXTENTS || groups * this.groupSlots >= 2 ** 32 - 2 ** 24) {
      throw new InvalidInput(
        `The volume is too large for units of ${map.unitBlocks * site.blockBytes} bytes`,
      );
    }

    // Members that have more are given the rest in further claims, which follow the first.
    const sizes = [...new Set(this.members.map((it) => extents[it]))].sort((a, b) => a - b);
    [this.start] = sizes.map((size, at) =>
      site.claim(
        at === 0 ? name : `${name}.${at}`,
        this.members.filter((member) => extents[member] >= size),
        (size - (sizes[at - 1] ?? 0)) * extentBlocks,
      )
    );
    for (const member of this.members) this.free.extend(member, extents[member]);
    this.#ids.extend(0, groups);
    this.#table = site.table(`${name}.groups`, groups * (1 + widest));
    for (let at = 0; (at = this.#table.nextSet(at)) >= 0; at += 1 + widest) this.#load(at);
    this.#region = site.add(this);
  }

  get groups(): ReadonlyMap<number, Group> {
    return this.#groups;
  }

  groupOf(slot: number): Group {
    return this.#groups.get(Math.floor(slot / this.groupSlots))!;
  }

  /** What a group of a class and a width has. */
  shapeOf(kind: number, width: number): Pick<Group, "codec" | "stripes" | "slots"> {
    const codec = this.#options.site.codec(this.#options.classes[kind](width));
    return { codec, ...this.#sizeOf(codec.code, width) };
  }

  /** The members with a free extent: those that are present first, and then the emptiest. */
  roomiest(): number[] {
    const { free } = this;
    const rank = (member: number): number =>
      free.freeIn(member) + (this.#options.disks.isPresent(member) ? MAX_EXTENTS : 0);
    return this.members.filter((it) => free.freeIn(it) > 0).sort((a, b) => rank(b) - rank(a));
  }

  /** Makes an empty group of a free extent of each of the members. It needs no transaction. */
  form(kind: number, members: readonly number[]): Group {
    assert(members.length <= this.#options.widest, "no group is wider than the widest");
    const extents = members.map((member) => ({ member, index: this.free.take(member) }));
    const group = this.#describe(this.#ids.take(0), kind, extents);
    this.#store(group);
    return group;
  }

  /**
   * Frees a group that holds no unit. Do it in a transaction that discards its extents, while
   * holding the locks of all its stripes.
   */
  dissolve({ id, extents }: Group): void {
    const words = 1 + this.#options.widest;
    for (let at = 0; at < words; at++) this.#table.set(id * words + at, 0);
    this.#groups.delete(id);
    this.#ids.give(0, id);
    for (const { member, index } of extents) this.free.give(member, index);
  }

  /**
   * Puts another extent, which the caller has taken, in one's place, and gives the old one. Do it in
   * the transaction that makes the group's stripes right for it, while holding their locks.
   */
  replace(group: Group, position: number, extent: Extent): Extent {
    const old = group.extents[position];
    (group.extents as Extent[])[position] = extent;
    this.#store(group);
    return old;
  }

  spanOf({ member, index }: Extent): Span {
    return { member, block: this.start + index * this.extentBlocks, blocks: this.extentBlocks };
  }

  placeOf(slot: number): Place {
    const group = this.groupOf(slot);
    const { dataCells } = group.codec.code;
    const block = (slot - group.firstSlot) * this.#options.map.unitBlocks;
    const chunk = Math.floor(block / this.depth);
    return {
      stripe: this.stripeOf(group, Math.floor(chunk / dataCells.length)),
      cell: dataCells[chunk % dataCells.length],
      first: block % this.depth,
    };
  }

  /** A group's stripe number `at`. */
  stripeOf(group: Group, at: number): PlacedStripe {
    const { depth, start, extentBlocks } = this;
    const { map } = this.#options;
    const { id, codec, extents } = group;
    const { rows, columns, dataCells } = codec.code;
    const width = extents.length;
    const spotOf = (cell: number): number => at * columns + Math.floor(cell / rows);
    const extentOf = (cell: number): Extent =>
      extents[(spotOf(cell) + (columns === width ? at : 0)) % width];
    const index = id * this.#mostStripes + at;
    return {
      codec,
      index,
      key: index * MAX_REGIONS + this.#region,
      depth,
      anchor: this.#anchorOf(group),
      memberOf: (cell) => extentOf(cell).member,
      blockOf: (cell) =>
        start + extentOf(cell).index * extentBlocks +
        (Math.floor(spotOf(cell) / width) * rows + cell % rows) * depth,
      addressOf: (cell, offset) => {
        const chunk = dataCells.indexOf(cell);
        if (chunk < 0) return undefined;
        const block = (at * dataCells.length + chunk) * depth + offset;
        const slot = group.firstSlot + Math.floor(block / map.unitBlocks);
        return map.addressOf(slot, block % map.unitBlocks);
      },
      isGone: () => this.#groups.get(id) !== group,
    };
  }

  /** Groups that are formed later are left out: all that they hold is written after this call. */
  *stripesFrom(block: number): Generator<PlacedStripe> {
    const anchored = [...this.#groups.values()]
      .map((group) => ({ group, anchor: this.#anchorOf(group) }))
      .filter(({ anchor }) => anchor >= block)
      .sort((a, b) => a.anchor - b.anchor);
    for (const { group, anchor } of anchored) {
      for (let at = 0; at < group.stripes && this.#groups.get(group.id) === group; at++) {
        yield { ...this.stripeOf(group, at), anchor };
      }
    }
  }

  survives(lost: readonly number[]): boolean {
    return lost.filter((member) => this.members.includes(member)).length <= this.tolerance;
  }

  #sizeOf(code: Code, width: number): Pick<Group, "stripes" | "slots"> {
    const { map, depth, extentBlocks } = this.#options;
    const { rows, columns, dataCells, name } = code;
    if (columns > width) throw new InvalidInput(`${name} needs ${columns} members, got ${width}`);
    const stripes = Math.floor(width * Math.floor(extentBlocks / (rows * depth)) / columns);
    return { stripes, slots: stripes * dataCells.length * depth / map.unitBlocks };
  }

  #anchorOf({ extents }: Group): number {
    let lowest = Infinity;
    for (const { index } of extents) lowest = Math.min(lowest, index);
    return this.start + lowest * this.extentBlocks;
  }

  #describe(id: number, kind: number, extents: Extent[]): Group {
    const shape = this.shapeOf(kind, extents.length);
    const group = { id, class: kind, extents, firstSlot: id * this.groupSlots, ...shape };
    this.#groups.set(id, group);
    return group;
  }

  #store({ id, class: kind, extents }: Group): void {
    const first = id * (1 + this.#options.widest);
    this.#table.set(first, kind + 1 + 256 * extents.length);
    extents.forEach((it, at) =>
      this.#table.set(first + 1 + at, it.member * MAX_EXTENTS + it.index)
    );
  }

  #load(first: number): void {
    const [id, head] = [first / (1 + this.#options.widest), this.#table.get(first)];
    const extents = Array.from({ length: head >>> 8 }, (_, at): Extent => {
      const word = this.#table.get(first + 1 + at);
      return { member: Math.floor(word / MAX_EXTENTS), index: word % MAX_EXTENTS };
    });
    for (const { member, index } of extents) this.free.mark(member, index);
    this.#ids.mark(0, id);
    this.#describe(id, head % 256 - 1, extents);
  }
}
