/** The log-structured array, as Thomasian's tutorial (2023) describes it after Menon (1995). */
import * as z from "zod";
import { flow } from "../../../../core/graph/flow.ts";
import { greedy } from "../../../../operators/policies.ts";
import { reclaim } from "../../../../operators/reclaim.ts";
import { route } from "../../../../operators/route.ts";
import { allocate } from "../../../../operators/volume/allocate.ts";
import { migrate } from "../../../../operators/volume/migrate.ts";
import { remap } from "../../../../operators/volume/remap.ts";
import { bufferBacklog } from "../../../../operators/volume/remapping/buffer-backlog.ts";
import { bufferSlots } from "../../../../operators/volume/remapping/buffered-map.ts";
import { fillsStripe } from "../../../../operators/volume/remapping/cut-stripes.ts";
import { logHead } from "../../../../operators/volume/remapping/log-head.ts";
import { segmentGarbage } from "../../../../operators/volume/remapping/segment-garbage.ts";
import { segmentLog } from "../../../../operators/volume/remapping/segment-log.ts";
import { SegmentShape } from "../../../../operators/volume/remapping/segment-shape.ts";
import {
  ageThreshold,
  costBenefit,
  oldestFirst,
} from "../../../../operators/volume/remapping/victims.ts";
import { trigger, whenFull, whenIdle } from "../../../../operators/volume/trigger.ts";
import { defineVolumeDesign } from "../../../volume/recipe.ts";
import { disks, load, locked, locks, scrubWithHoles, site, update, upkeep } from "../parts.ts";
import { inUnits, readThrough } from "./parts.ts";

/** A log-structured array: every write goes to a new, full stripe of any code. */
export const lsa = defineVolumeDesign({
  name: "lsa",
  summary: "A log-structured array: every write goes to a new, full stripe of any code.",
  survives: "any member, or as many as its code always can",
  members: { least: 3, usual: 5 },
  options: SegmentShape.extend({
    code: z.string().optional().describe("By default one parity, over all members."),
    victims: z.enum(["greedy", "costBenefit", "ageThreshold"]).default("costBenefit")
      .describe("Which segment is cleaned next."),
    ageShare: z.number().min(0).default(0.1)
      .describe("For `ageThreshold`: the share of the log to be written before a segment's turn."),
  }),
}, ({ code, victims: policy, ageShare, ...shape }, members) => {
  const bufferMembers = [...Array(members).keys()];
  code ??= `xor:${members - 1}+1`;
  const map = segmentLog("log", { site, disks, locks, code, bufferMembers, ...shape });
  const toBuffer = allocate({ from: bufferSlots("buffer", { map }) });
  const toLog = allocate({ from: logHead("head", { map, writer: "user" }) });
  const toColdLog = allocate({ from: logHead("coldHead", { map, writer: "cleaner" }) });
  const read = readThrough(map);
  const store = flow(remap({ map }), locked(update()));
  const victims = {
    greedy: greedy({ minGarbage: 0, mergeBelow: 0, roundBytes: 1 }),
    costBenefit: costBenefit(),
    ageThreshold: ageThreshold({ ageShare }),
  }[policy];

  const place = route({ when: fillsStripe({ map }), to: toLog, otherwise: toBuffer });
  const destage = trigger({
    of: bufferBacklog("buffered", { map }),
    when: [whenFull({ highWater: 0.5, lowWater: 0.5 })],
    run: reclaim({
      victims: oldestFirst({ order: "lrw" }),
      through: migrate({ map, read, write: flow(toLog, store) }),
    }),
    load,
    disks,
  });
  const clean = trigger({
    of: segmentGarbage("garbage", { map }),
    when: [whenIdle()],
    run: reclaim({ victims, through: migrate({ map, read, write: flow(toColdLog, store) }) }),
    load,
    disks,
  });
  return {
    write: inUnits(map, flow(place, store)),
    read,
    background: flow(destage, clean),
    ...upkeep,
    scrub: scrubWithHoles,
  };
});
