/** OI-RAID (Li, Wang, Tian, Wu, Zhang and Xu, 2017): parity across groups, and within each. */
import { flow } from "../../../../core/graph/flow.ts";
import { aggregateStripe } from "../../../../operators/volume/aggregate-stripe.ts";
import { encode } from "../../../../operators/volume/encode.ts";
import { LayeredOptions } from "../../../../operators/volume/hierarchical/layered-array.ts";
import {
  layerFirst,
  skewedTuples,
  TupleOptions,
} from "../../../../operators/volume/hierarchical/layers.ts";
import { findStranded, tupleArray } from "../../../../operators/volume/hierarchical/tuple-array.ts";
import { pace } from "../../../../operators/volume/pace.ts";
import { preread, writeMethod } from "../../../../operators/volume/preread.ts";
import { reconstruct } from "../../../../operators/volume/reconstruct.ts";
import { relocate } from "../../../../operators/volume/relocate.ts";
import { trigger, whenIdle } from "../../../../operators/volume/trigger.ts";
import { writeCells } from "../../../../operators/volume/write-cells.ts";
import { defineVolumeDesign } from "../../../volume/recipe.ts";
import { disks, load, locked, site, upkeep } from "../parts.ts";

/** Two layers of parity, laid out so that most members share a rebuild. */
export const oiRaid = defineVolumeDesign({
  name: "oi-raid",
  summary: "Two layers of parity, laid out so that most members share a rebuild.",
  survives: "any three members, or a whole group and one more in each other",
  members: { least: 6, usual: 21 },
  options: TupleOptions.extend({ chunkBytes: LayeredOptions.shape.chunkBytes }),
}, ({ chunkBytes, ...shape }) => {
  const array = tupleArray("array", { site, disks, layers: skewedTuples(shape), chunkBytes });
  // Across groups first, which spreads the reads.
  const decode = reconstruct({ from: disks, planner: layerFirst({ layer: "outer" }) });
  const store = writeCells({ to: disks });
  const rebuild = locked(flow(decode, relocate(), store));
  const method = writeMethod({ use: "mostlyDelta" });
  const update = flow(preread({ from: disks, method }), decode, encode(), store);
  return {
    ...upkeep,
    write: flow(aggregateStripe({ array }), locked(update)),
    read: flow(aggregateStripe({ array }), locked(flow(decode, store))),
    rebuild: flow(pace({ load, disks }), rebuild),
    background: flow(
      trigger({ of: array, when: [whenIdle()], run: flow(findStranded(), rebuild), load, disks }),
    ),
  };
});
