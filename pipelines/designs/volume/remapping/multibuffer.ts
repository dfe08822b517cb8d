/**
 * Multibuffering (Hua, Vu and Hu, 1999), and the dynamic striping that it improves on (Mogi and
 * Kitsuregawa, 1994). Both write small writes as new stripes. Only the first keeps blocks at home.
 */
import * as z from "zod";
import type { Flows } from "../../../../core/graph/design.ts";
import { flow } from "../../../../core/graph/flow.ts";
import { size } from "../../../../core/schema.ts";
import { greedy } from "../../../../operators/policies.ts";
import { reclaim } from "../../../../operators/reclaim.ts";
import { allocate } from "../../../../operators/volume/allocate.ts";
import { encode } from "../../../../operators/volume/encode.ts";
import { migrate } from "../../../../operators/volume/migrate.ts";
import { preread, writeMethod } from "../../../../operators/volume/preread.ts";
import { reconstruct } from "../../../../operators/volume/reconstruct.ts";
import { remap } from "../../../../operators/volume/remap.ts";
import { bufferBacklog } from "../../../../operators/volume/remapping/buffer-backlog.ts";
import { bufferSlots } from "../../../../operators/volume/remapping/buffered-map.ts";
import { exchangeUnits } from "../../../../operators/volume/remapping/exchange-units.ts";
import { shrinkStripe } from "../../../../operators/volume/remapping/shrink-stripe.ts";
import { stripeGarbage } from "../../../../operators/volume/remapping/stripe-garbage.ts";
import { DirectoryShape, stripeMap } from "../../../../operators/volume/remapping/stripe-map.ts";
import { freeStripes, partnerHoles } from "../../../../operators/volume/remapping/stripe-slots.ts";
import { oldestFirst } from "../../../../operators/volume/remapping/victims.ts";
import { trigger, whenFull } from "../../../../operators/volume/trigger.ts";
import { writeCells } from "../../../../operators/volume/write-cells.ts";
import { defineVolumeDesign } from "../../../volume/recipe.ts";
import {
  addresses,
  disks,
  load,
  locked,
  locks,
  scrubWithHoles,
  site,
  update,
  upkeep,
} from "../parts.ts";
import { inUnits, readThrough } from "./parts.ts";

const Options = DirectoryShape.extend({
  bufferBytes: size().optional().describe("By default 1% of the volume, up to 1,024 units."),
  bufferOrder: z.enum(["lrw", "fifo"]).default("lrw")
    .describe("Which block leaves a queue: the least recently written, or the first that came."),
});

function restriping({ bufferOrder, ...shape }: z.output<typeof Options>, queues: number): Flows {
  const keepsHomes = queues > 1;
  const map = stripeMap("stripes", { site, disks, locks, keepsHomes, ...shape });
  const read = readThrough(map);
  // Blank slots cost no read, so by delta a partial write reads just the parity.
  const store = flow(remap({ map }), locked(update(writeMethod({ use: "delta" }))));
  const flush = trigger({
    of: bufferBacklog("buffered", { map, queues }),
    when: keepsHomes ? [] : [whenFull({ highWater: 0.5, lowWater: 0.5 })],
    run: reclaim({
      victims: oldestFirst({ order: bufferOrder }),
      through: migrate({
        map,
        read,
        write: flow(allocate({ from: freeStripes("free", { map }) }), store),
      }),
    }),
    load,
    disks,
  });

  const plug = flow(
    allocate({ from: partnerHoles("holes", { map }) }),
    remap({ map }),
    locked(flow(
      preread({ from: disks }),
      reconstruct({ from: disks }),
      encode(),
      exchangeUnits({ map, addresses, locks }),
      writeCells({ to: disks }),
    )),
  );
  const evacuate = migrate({ map, read, write: plug });
  const collect = trigger({
    of: stripeGarbage("garbage", { map, partial: keepsHomes }),
    when: [],
    run: reclaim({
      victims: greedy({ minGarbage: 0, mergeBelow: 0 }),
      through: keepsHomes ? flow(evacuate, shrinkStripe({ map }), locked(update())) : evacuate,
    }),
    load,
    disks,
  });
  const write = inUnits(map, flow(allocate({ from: bufferSlots("buffer", { map }) }), store));
  return { write, read, background: flow(flush, collect), ...upkeep, scrub: scrubWithHoles };
}

/** Queues small writes by member, and writes one from each queue as a new stripe. */
export const multibuffer = defineVolumeDesign({
  name: "multibuffer",
  summary: "Queues small writes by member, and writes one from each queue as a new stripe.",
  survives: "any member",
  members: { least: 3, usual: 9 },
  options: Options,
}, restriping);

/** Dynamic striping: writes small writes as new stripes, in order of arrival. */
export const dpsr = defineVolumeDesign({
  name: "dpsr",
  summary: "Dynamic striping: writes small writes as new stripes, in order of arrival.",
  survives: "any member",
  members: { least: 3, usual: 9 },
  options: DirectoryShape,
}, (options) => restriping({ ...options, bufferOrder: "fifo" }, 1));
