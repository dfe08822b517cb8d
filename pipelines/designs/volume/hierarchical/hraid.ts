/** Hierarchical RAID (Thomasian and Tang, 2011): one code across nodes, and one within each. */
import { flow } from "../../../../core/graph/flow.ts";
import { aggregateStripe } from "../../../../operators/volume/aggregate-stripe.ts";
import { encode } from "../../../../operators/volume/encode.ts";
import {
  layerFirst,
  NodeOptions,
  nodeRows,
} from "../../../../operators/volume/hierarchical/layers.ts";
import { LayeredOptions } from "../../../../operators/volume/hierarchical/layered-array.ts";
import { nodeArray } from "../../../../operators/volume/hierarchical/node-array.ts";
import { restripe } from "../../../../operators/volume/hierarchical/restripe.ts";
import { pace } from "../../../../operators/volume/pace.ts";
import { preread, writeMethod } from "../../../../operators/volume/preread.ts";
import { reconstruct } from "../../../../operators/volume/reconstruct.ts";
import { writeCells } from "../../../../operators/volume/write-cells.ts";
import { defineVolumeDesign } from "../../../volume/recipe.ts";
import { disks, load, locked, site, upkeep } from "../parts.ts";

/** Parity across nodes and within each. Lost data is rebuilt in the place of parities. */
export const hraid = defineVolumeDesign({
  name: "hraid",
  summary: "Parity across nodes and within each. Lost data is rebuilt in the place of parities.",
  survives: "any node and one member of each other, or as outerParities and innerParities say",
  members: { least: 4, usual: 16 },
  options: NodeOptions.extend({ chunkBytes: LayeredOptions.shape.chunkBytes }),
}, ({ chunkBytes, ...shape }) => {
  const array = nodeArray("array", { site, disks, layers: nodeRows(shape), chunkBytes });
  // Within a node first, which keeps the traffic off the network.
  const local = { from: disks, planner: layerFirst({ layer: "inner" }) };
  const [decode, store] = [reconstruct(local), writeCells({ to: disks })];
  const method = writeMethod({ use: "mostlyDelta" });
  const update = flow(preread({ from: disks, method }), decode, encode(), store);
  return {
    ...upkeep,
    write: flow(aggregateStripe({ array }), locked(update)),
    read: flow(aggregateStripe({ array }), locked(flow(decode, store))),
    rebuild: flow(
      pace({ load, disks }),
      locked(flow(decode, restripe({ array, ...local }), store)),
    ),
  };
});
