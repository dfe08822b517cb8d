/** Floating data and parity (Menon and Kasson, 1992), as the parity logging paper models it. */
import * as z from "zod";
import { flow } from "../../../../core/graph/flow.ts";
import { aggregateStripe } from "../../../../operators/volume/aggregate-stripe.ts";
import { encode } from "../../../../operators/volume/encode.ts";
import { floatCells } from "../../../../operators/volume/logging/float-cells.ts";
import { Cylinders, floatingArray } from "../../../../operators/volume/logging/floating-array.ts";
import { preread } from "../../../../operators/volume/preread.ts";
import { reconstruct } from "../../../../operators/volume/reconstruct.ts";
import { writeCells } from "../../../../operators/volume/write-cells.ts";
import { defineVolumeDesign } from "../../../volume/recipe.ts";
import { disks, locked, restore, site, upkeep } from "../parts.ts";

/** A baseline for simulated disks: RAID 5 that writes to the nearest free block. */
export const floating = defineVolumeDesign({
  name: "floating",
  summary: "A baseline for simulated disks: RAID 5 that writes to the nearest free block.",
  survives: "any member, or what its code can",
  members: { least: 3, usual: 5 },
  options: Cylinders.extend({
    code: z.string().optional().describe("By default `xor`. It must be as wide as the members."),
  }),
}, ({ code, ...cylinders }, members) => {
  code ??= `xor:${members - 1}+1`;
  const array = floatingArray("array", { site, disks, code, ...cylinders });
  const update = flow(
    preread({ from: disks }),
    reconstruct({ from: disks }),
    encode(),
    floatCells({ array, disks }),
    writeCells({ to: disks }),
  );
  return {
    write: flow(aggregateStripe({ array }), locked(update)),
    read: flow(aggregateStripe({ array }), locked(restore)),
    ...upkeep,
  };
});
