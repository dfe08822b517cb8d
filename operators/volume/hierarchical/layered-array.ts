import * as z from "zod";
import {
  type LayeredLayout,
  type LayeredPolicy,
  paritiesIn,
  survivesByGroups,
} from "../../../coding/layouts/layered/parity-sets.ts";
import { defineResource, policy } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import { size } from "../../../core/schema.ts";
import { formatCount, KiB, MiB } from "../../../core/units.ts";
import { disksKind } from "../disks.ts";
import { type Site, siteKind } from "../site.ts";
import { arrayKind, StripeArray } from "../state/stripe-array.ts";

const MAX_DEFAULT_STRIPE_BYTES = 32 * MiB;

export const LayeredOptions = z.strictObject({
  site: uses(siteKind).describe("Gives the space."),
  disks: uses(disksKind).describe("Says which members are present."),
  layers: policy<LayeredPolicy>("layers").describe("The parity sets, and where they lie."),
  chunkBytes: size().optional()
    .describe("The size of a cell: 64 KiB, 1 MiB with spare space, and less in a small volume."),
});

export type LayeredOptions = z.output<typeof LayeredOptions>;

/** Stripes whose code and layout are made of parity sets. */
export class LayeredArray extends StripeArray {
  override readonly tolerance: number;
  override readonly spares: number;
  readonly rebuildStripes: number;
  protected readonly layered: LayeredLayout;

  constructor({ site, disks, layers, chunkBytes }: LayeredOptions, name: string) {
    const layered = layers(site.members);
    const { code, layout } = layered;
    chunkBytes ??= chunkBytesOf(layered, site);
    super({ site, disks, code, layout: () => layout, chunkBytes }, name);
    this.layered = layered;
    // A member has at most one cell of any set, so it counts as one however many cells it has.
    this.tolerance = code.tolerance;
    const spareSlots = layout.slots(0).length - code.columns;
    this.spares = spareSlots * this.depth / this.columnBlocks;
    // A member's stripes in one period lie on different others. Half of them, four times over.
    const width = code.columns * this.depth / this.columnBlocks;
    this.rebuildStripes = Math.ceil(layout.period * width / site.members / 2);
    site.explain(guaranteeOf(layered));
  }

  override survives(lost: readonly number[]): boolean {
    return survivesByGroups(this.layered, lost) || super.survives(lost);
  }
}

function guaranteeOf({ code, groupSize }: LayeredLayout): string {
  const [groups, each] = [paritiesIn(code.outer), paritiesIn(code.inner)];
  const losses = [
    ...groups > 0 ? [formatCount(groups, "whole group")] : [],
    ...each > 0 ? [`${formatCount(each, "member")} of each${groups > 0 ? " other" : ""}`] : [],
  ];
  const grouping = `Each ${groupSize} members in a row are a group.`;
  return `${grouping} It can lose ${losses.join(", and ") || "no member"}.`;
}

/**
 * A rebuild into spare space reads one cell here and one there, which is quick only if cells are
 * long. But a volume is whole periods, and each member's journal must take some stripes.
 */
function chunkBytesOf({ code, layout }: LayeredLayout, { blocks, blockBytes }: Site): number {
  const most = Math.min(
    layout.slots(0).length > code.columns ? MiB : 64 * KiB,
    MAX_DEFAULT_STRIPE_BYTES / code.columns,
    blocks * blockBytes / code.dataCells.length / Math.max(128, 8 * layout.period),
  );
  return Math.max(blockBytes, 2 ** Math.floor(Math.log2(most)));
}

/** Declares stripes that are made of parity sets. */
export const layeredArray = defineResource({
  name: "layeredArray",
  summary: "Stripes that are made of parity sets.",
  kind: arrayKind,
  options: LayeredOptions,
}, (options, name): StripeArray => new LayeredArray(options, name));
