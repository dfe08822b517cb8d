import * as z from "zod";
import { InvalidInput } from "../../../core/errors.ts";
import { definePolicy, defineResource } from "../../../core/graph/define.ts";
import { type Kind, kind, uses } from "../../../core/graph/resource.ts";
import { size } from "../../../core/schema.ts";
import { GiB, MiB } from "../../../core/units.ts";
import { logKind } from "../../log-redirect.ts";
import type { ReclaimRound } from "../../reclaim.ts";
import { Band } from "../band.ts";
import { disksKind } from "../disks.ts";
import { locksKind } from "../lock.ts";
import type { Patch } from "../patch.ts";
import type { Request } from "../request.ts";
import { ROUND_STRIPES, roundOf } from "../rounds.ts";
import { siteKind } from "../site.ts";
import { blockIn, holdingKind } from "../state/holding.ts";
import { arrayKind } from "../state/stripe-array.ts";
import { WriteCache } from "../state/write-cache.ts";
import { backlogKind, type Errand } from "../trigger.ts";
import { type Pending, pendingKind } from "./collect.ts";
import { bandsOfBlocks, eachBlock, type HeldBlock } from "./stripe-blocks.ts";

/** Longer reads pass the cache by, since a scan would only empty it. */
const KEPT_READ_BLOCKS = 16;

export const CacheBytes = size(z.int().positive().max(4 * GiB)).optional()
  .describe("The cache's size: an eighth of the volume, up to 64 MiB, and at least 4 stripes.");

const Options = z.strictObject({
  site: uses(siteKind).describe("Gives the space for the log."),
  disks: uses(disksKind).describe("Where the log is stored."),
  locks: uses(locksKind).describe("The locks that all flows share."),
  array: uses(arrayKind).describe("The blocks' home."),
  per: z.enum(["stripe", "row"]).default("stripe")
    .describe("What is cached and stored together. A row is one block of each cell."),
  cacheBytes: CacheBytes,
});

/** A write-back cache in front of an array, whose units are stripes or their rows. */
export class StripeCache extends WriteCache<ReclaimRound<void>> implements Pending {
  readonly #options: z.output<typeof Options>;
  /** The block positions in a unit. */
  readonly #height: number;

  constructor(options: z.output<typeof Options>, name: string) {
    const { site, array, per } = options;
    const { depth, stripeBlocks, tolerance } = array;
    const height = per === "row" ? 1 : depth;
    const unitBlocks = stripeBlocks / depth * height;
    const usual = Math.min(64 * MiB, site.blocks * site.blockBytes / 8);
    const { cacheBytes: bytes = Math.max(usual, 4 * stripeBlocks * site.blockBytes) } = options;
    const units = Math.floor(bytes / site.blockBytes / unitBlocks);
    if (units < 1) {
      throw new InvalidInput(
        `A cache must hold a ${per} of ${unitBlocks * site.blockBytes} bytes, got ${bytes}`,
      );
    }
    const unitOf = (address: number): number =>
      Math.floor((Math.floor(address / stripeBlocks) * depth + address % depth) / height);
    super({ ...options, tolerance, units, unitBlocks, unitOf, keepsClean: true }, name);
    this.#options = options;
    this.#height = height;
    const { ownerOf } = array;
    array.ownerOf = (block) => this.blocks.get(block)?.isDirty ? undefined : ownerOf(block);
  }

  nextRound(errand?: Errand): ReclaimRound<void> {
    const { array, site } = this.#options;
    const bands = this.due(ROUND_STRIPES, errand).map((unit) => {
      const row = unit * this.#height;
      const stripe = array.stripeAt(Math.floor(row / array.depth));
      return new Band(stripe, row % array.depth, this.#height);
    });
    return roundOf("write", bands, site.blockBytes, () => this.endRound());
  }

  /** A round's patch gets its unit's blocks. A write that passes the cache by replaces some. */
  async collect(patch: Patch): Promise<void> {
    const { array } = this.#options;
    if (patch.request) return void patch.effects.push(() => this.#replace(patch.request!));
    const [{ stripe, first }] = patch.bands;
    const unit = (stripe.index * array.depth + first) / this.#height;
    await this.load(unit);
    const blocks = this.blocks.of(unit).filter(({ bytes }) => bytes);
    const dirty = blocks.filter(({ isDirty }) => isDirty);
    patch.bands = bandsOfBlocks(patch, array, stripe, blocks as HeldBlock[]);
    patch.effects.push(() => {
      for (const band of patch.bands) this.#keepRead(band);
      this.noteStored(dirty);
    });
  }

  noteRead(request: Request): void {
    if (request.blocks > KEPT_READ_BLOCKS) return;
    for (let address = request.block; address < request.block + request.blocks; address++) {
      this.blocks.keep(address, blockIn(request, address));
    }
  }

  #replace(request: Request): void {
    for (let address = request.block; address < request.block + request.blocks; address++) {
      if (!this.blocks.get(address)) continue;
      this.blocks.write(address, blockIn(request, address));
      this.noteStored([this.blocks.get(address)!]);
    }
  }

  #keepRead(band: Band): void {
    const { array, site: { blockBytes } } = this.#options;
    const read = array.codec.code.dataCells.filter((cell) => band.holds(cell) && !band.next[cell]);
    eachBlock(array, band, read, (address, cell, at) => {
      this.blocks.keep(
        address,
        band.stored[cell]!.subarray(at * blockBytes, (at + 1) * blockBytes),
      );
    });
  }
}

const cacheKind: Kind<StripeCache> = kind("stripe cache", "noteRead");

/** Declares a write-back cache in front of an array. */
export const writeBackCache = defineResource({
  name: "writeBackCache",
  summary: "A write-back cache of stripes or rows, backed by a mirrored log in full safety.",
  kind: cacheKind,
  also: [logKind, holdingKind, backlogKind, pendingKind],
  options: Options,
}, (options, name): StripeCache => new StripeCache(options, name));

/** Whole stripes gain nothing from a cache, and its log would have them written once more. */
export const bypassesCache = definePolicy(
  {
    name: "bypassesCache",
    kind: "predicate",
    summary: "Holds, in full safety, for a write of whole stripes.",
    options: Options.pick({ disks: true, array: true }),
  },
  ({ disks, array: { stripeBlocks } }) => ({ block, blocks }: Request): boolean =>
    !disks.isPaper && block % stripeBlocks === 0 && blocks % stripeBlocks === 0,
);
