import * as z from "zod";
import type { Code } from "../../../coding/code.ts";
import type { Codec } from "../../../coding/codec.ts";
import { survives, toleranceOf } from "../../../coding/layouts/analysis.ts";
import type { Layout, LayoutPolicy, Slot } from "../../../coding/layouts/layout.ts";
import { InvalidInput } from "../../../core/errors.ts";
import { defineResource, policy } from "../../../core/graph/define.ts";
import { type Kind, kind, uses } from "../../../core/graph/resource.ts";
import { size } from "../../../core/schema.ts";
import { KiB, MiB } from "../../../core/units.ts";
import { type Band, bandsOf, type Piece } from "../band.ts";
import { disksKind, type Span } from "../disks.ts";
import type { Move, PlacedStripe } from "../placed-stripe.ts";
import type { Request } from "../request.ts";
import { MAX_REGIONS, type Region, siteKind } from "../site.ts";
import { Spares } from "./spares.ts";

/** The most that one stripe may hold, parity included. */
const MAX_STRIPE_BYTES = 64 * MiB;

const Options = z.strictObject({
  site: uses(siteKind).describe("Gives the space."),
  disks: uses(disksKind).describe("Says which members are present."),
  code: z.string().describe("Such as `pq:4+2`, or `none:N` for N columns without parity."),
  layout: policy<LayoutPolicy>("layout").describe("Puts columns on members."),
  chunkBytes: size().optional().describe("The size of a cell: 64 KiB, less for codes with rows."),
  members: z.array(z.int().nonnegative()).min(1).optional().describe("By default all of them."),
  bytes: size().optional().describe("How much data it holds. By default the volume's size."),
});

/** What a {@link StripeArray} is made from. */
export type ArrayOptions = Omit<z.output<typeof Options>, "code"> & {
  readonly code: string | Code;
  /** Lays this many stripes in a row on the same members, before the layout moves on. */
  readonly repeat?: number;
};

/** Blocks in a row, cut into stripes of one code that lie where a layout says. */
export class StripeArray implements Region {
  readonly codec: Codec;
  readonly members: readonly number[];
  readonly start: number;
  /** The blocks in a cell. */
  readonly depth: number;
  readonly stripes: number;
  readonly stripeBlocks: number;
  readonly columnBlocks: number;
  readonly tolerance: number;
  readonly spares: number;
  /** Which of the volume's blocks one of the array's holds. A design that remaps replaces this. */
  ownerOf: (block: number) => number | undefined;
  readonly #sameBlock: (block: number) => number | undefined;
  /** Where the volume ends, if the array is of its size. */
  readonly #end: number | undefined;
  readonly #blockBytes: number;
  readonly #layout: Layout;
  readonly #repeat: number;
  /** One period, with members by their position in the volume. */
  readonly #slots: readonly (readonly Slot[])[];
  /** By cell: its place among the data cells. */
  readonly #dataIndex: number[] = [];
  readonly #spares: Spares | undefined;
  readonly #id: number;

  constructor(options: ArrayOptions, name: string) {
    const { site, disks, members = [...Array(site.members).keys()] } = options;
    const { blockBytes } = site;
    const { code } = this.codec = site.codec(options.code);
    this.members = members;
    this.#blockBytes = blockBytes;
    this.depth = depthOf(code, options.chunkBytes, blockBytes);
    this.stripeBlocks = code.dataCells.length * this.depth;
    const blocks = options.bytes === undefined ? site.blocks : options.bytes / blockBytes;
    this.stripes = Math.ceil(blocks / this.stripeBlocks);
    this.ownerOf = this.#sameBlock = (block) => block < site.blocks ? block : undefined;
    this.#end = options.bytes === undefined ? blocks : undefined;
    code.dataCells.forEach((cell, index) => this.#dataIndex[cell] = index);

    const layout = this.#layout = options.layout(code, members.length);
    this.#slots = Array.from(
      { length: layout.period },
      (_, it) => layout.slots(it).map(({ member, unit }) => ({ member: members[member], unit })),
    );
    this.columnBlocks = mostColumns(this.#slots) * code.rows * this.depth;
    this.tolerance = toleranceOf(code, layout, members.length);
    this.spares = this.#slots[0].length - code.columns;
    const repeat = this.#repeat = options.repeat ?? 1;
    const periods = Math.ceil(this.stripes / (layout.period * repeat));
    this.start = site.claim(name, members, periods * layout.periodUnits * repeat * this.depth);
    if (this.spares > 0) {
      const { stripes, spares, tolerance } = this;
      const shape = { stripes, columns: code.columns, spares, members, tolerance };
      this.#spares = new Spares(site, disks, name, shape);
    }
    this.#id = site.add(this);
  }

  stripeAt(index: number): PlacedStripe {
    const { codec, depth } = this;
    const { rows } = codec.code;
    const { period, periodUnits } = this.#layout;
    const turn = Math.floor(index / this.#repeat);
    const slots = this.#slots[turn % period];
    const unitBlocks = this.#repeat * depth;
    const anchor = this.start + Math.floor(turn / period) * periodUnits * unitBlocks;
    const top = anchor + index % this.#repeat * rows * depth;
    const spares = this.#spares;
    const slotOf = (cell: number): Slot => {
      const column = rows === 1 ? cell : Math.floor(cell / rows);
      return slots[spares ? spares.slotOf(index, column) : column];
    };
    return {
      codec,
      index,
      key: index * MAX_REGIONS + this.#id,
      depth,
      anchor,
      memberOf: (cell) => slotOf(cell).member,
      blockOf: (cell) => top + slotOf(cell).unit * unitBlocks + cell % rows * depth,
      addressOf: (cell, at) => {
        const chunk = this.#dataIndex[cell];
        if (chunk === undefined) return undefined;
        return this.ownerOf(index * this.stripeBlocks + chunk * depth + at);
      },
      moveOf: spares && ((column): Move | undefined => {
        const move = spares.moveOf(index, column, slots);
        if (!move) return undefined;
        return {
          member: move.to.member,
          block: top + move.to.unit * unitBlocks,
          effect: move.effect,
        };
      }),
    };
  }

  /** Cuts a request for the array's blocks into bands, one list for each stripe. */
  bandsOf({ kind, block, blocks, bytes }: Request): Band[][] {
    const { depth, stripeBlocks } = this;
    const { dataCells } = this.codec.code;
    const stripes: Band[][] = [];
    for (let at = block, end = block + blocks; at < end;) {
      const index = Math.floor(at / stripeBlocks);
      const pieces: Piece[] = [];
      for (const stop = Math.min(end, (index + 1) * stripeBlocks); at < stop;) {
        const first = at % depth;
        const count = Math.min(depth - first, stop - at);
        const from = (at - block) * this.#blockBytes;
        pieces.push({
          cell: dataCells[Math.floor(at % stripeBlocks / depth)],
          first,
          bytes: count === blocks ? bytes : bytes.subarray(from, from + count * this.#blockBytes),
        });
        at += count;
      }
      const use = kind === "read" ? "read" : "write";
      stripes.push(bandsOf(this.stripeAt(index), pieces, use, this.#blockBytes));
    }
    return stripes;
  }

  *stripesFrom(block: number): Generator<PlacedStripe> {
    const { period, periodUnits } = this.#layout;
    const periodBlocks = periodUnits * this.#repeat * this.depth;
    const periods = Math.floor(Math.max(0, block - this.start) / periodBlocks);
    const first = periods * period * this.#repeat;
    for (let index = first; index < this.stripes; index++) yield this.stripeAt(index);
  }

  survives(lost: readonly number[]): boolean {
    const own = lost.filter((member) => this.members.includes(member));
    if (own.filter((member) => !this.#spares?.standIn(member)).length <= this.tolerance) {
      return true;
    }
    return survives(this.codec.code, this.#layout, own.map((it) => this.members.indexOf(it)));
  }

  holdsBack(member: number): boolean {
    return this.#spares?.holdsBack(member) ?? false;
  }

  *padding(): Generator<Span> {
    const { depth, stripeBlocks } = this;
    // A design that remaps may use all of the last stripe.
    if (this.ownerOf !== this.#sameBlock || this.#end === undefined) return;
    const stripe = this.stripeAt(this.stripes - 1);
    for (const [chunk, cell] of this.codec.code.dataCells.entries()) {
      const used = Math.max(0, this.#end - stripe.index * stripeBlocks - chunk * depth);
      const [member, block] = [stripe.memberOf(cell), stripe.blockOf(cell) + used];
      if (used >= depth || stripe.addressOf(cell, used) !== undefined) continue;
      yield { member, block, blocks: depth - used };
    }
  }

  rebuilt(members: readonly number[]): void {
    if (!this.#spares) return;
    const { rows, columns } = this.codec.code;
    const unused = new Set(members);
    for (let index = 0; index < this.stripes && unused.size > 0; index++) {
      const stripe = this.stripeAt(index);
      for (let column = 0; column < columns; column++) {
        unused.delete(stripe.memberOf(column * rows));
      }
    }
    for (const member of unused) this.#spares.noteStandIn(member);
  }
}

/** The most columns that one stripe has on one member. */
function mostColumns(stripes: readonly (readonly Slot[])[]): number {
  let most = 1;
  for (const slots of stripes) {
    const held: number[] = [];
    for (const { member } of slots) most = Math.max(most, held[member] = (held[member] ?? 0) + 1);
  }
  return most;
}

/** The blocks in a cell. */
export function depthOf(code: Code, chunkBytes: number | undefined, blockBytes: number): number {
  chunkBytes ??= Math.max(blockBytes, 2 ** Math.floor(Math.log2(64 * KiB / code.rows)));
  if (chunkBytes % blockBytes !== 0) {
    throw new InvalidInput(`chunkBytes must be a multiple of ${blockBytes}, got ${chunkBytes}`);
  }
  const stripeBytes = code.rows * code.columns * chunkBytes;
  if (stripeBytes <= MAX_STRIPE_BYTES) return chunkBytes / blockBytes;
  throw new InvalidInput(
    `A stripe may have 64 MiB, but one of ${code.name} with cells of ${chunkBytes} bytes has ${stripeBytes}`,
  );
}

export const arrayKind: Kind<StripeArray> = kind("stripe array", "stripeAt");

/** Declares stripes of one code in a fixed layout. */
export const stripeArray = defineResource({
  name: "stripeArray",
  summary: "Stripes of one code in a fixed layout.",
  kind: arrayKind,
  options: Options,
}, (options, name): StripeArray => new StripeArray(options, name));
