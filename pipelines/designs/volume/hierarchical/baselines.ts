/** The designs with one layer of parity that HRAID and OI-RAID are measured against. */
import type { LayeredPolicy } from "../../../../coding/layouts/layered/parity-sets.ts";
import type { Flows } from "../../../../core/graph/design.ts";
import { flow } from "../../../../core/graph/flow.ts";
import { aggregateStripe } from "../../../../operators/volume/aggregate-stripe.ts";
import {
  layeredArray,
  LayeredOptions,
} from "../../../../operators/volume/hierarchical/layered-array.ts";
import {
  ArraysOptions,
  sideBySide,
  skewedGroups,
  SkewOptions,
} from "../../../../operators/volume/hierarchical/layers.ts";
import { defineVolumeDesign } from "../../../volume/recipe.ts";
import { disks, locked, restore, site, update, upkeep } from "../parts.ts";

const chunking = { chunkBytes: LayeredOptions.shape.chunkBytes };

function inPlace(layers: LayeredPolicy, chunkBytes: number | undefined): Flows {
  const array = layeredArray("array", { site, disks, layers, chunkBytes });
  return {
    write: flow(aggregateStripe({ array }), locked(update())),
    read: flow(aggregateStripe({ array }), locked(restore)),
    ...upkeep,
  };
}

/** Striping over several RAID 5 arrays. */
export const raid50 = defineVolumeDesign({
  name: "raid50",
  summary: "Striping over several RAID 5 arrays.",
  survives: "one member of each array",
  members: { least: 6, usual: 12 },
  options: ArraysOptions.extend(chunking),
}, ({ chunkBytes, ...shape }) => inPlace(sideBySide(shape), chunkBytes));

/** Narrow stripes, skewed over groups so that most members share a rebuild. */
export const s2Raid = defineVolumeDesign({
  name: "s2-raid",
  summary: "Narrow stripes, skewed over groups so that most members share a rebuild.",
  survives: "any member, or a whole group",
  members: { least: 4, usual: 21 },
  options: SkewOptions.extend(chunking),
}, ({ chunkBytes, ...shape }) => inPlace(skewedGroups(shape), chunkBytes));
