/**
 * HP AutoRAID (Wilkes, Golding, Staelin and Sullivan, 1996): mirrors and log-structured RAID 5 share
 * one pool of extents. A write promotes its unit, and idle time demotes, cleans and balances.
 */
import * as z from "zod";
import { flow } from "../../../../core/graph/flow.ts";
import { delay, oneOrSeveral } from "../../../../core/schema.ts";
import { route } from "../../../../operators/route.ts";
import { bestCopy, CopyRule } from "../../../../operators/volume/best-copy.ts";
import { writeMethod } from "../../../../operators/volume/preread.ts";
import { reconstruct } from "../../../../operators/volume/reconstruct.ts";
import { carryParity } from "../../../../operators/volume/tiered/carry-parity.ts";
import { ClassOptions } from "../../../../operators/volume/tiered/pool-shape.ts";
import { movesTo } from "../../../../operators/volume/tiered/predicates.ts";
import { regroup } from "../../../../operators/volume/tiered/regroup.ts";
import { storageClasses } from "../../../../operators/volume/tiered/storage-classes.ts";
import { type Tier, tierBacklog } from "../../../../operators/volume/tiered/tiered-map.ts";
import { trigger, whenIdle } from "../../../../operators/volume/trigger.ts";
import { writeCells } from "../../../../operators/volume/write-cells.ts";
import type { Step } from "../../../../core/graph/step.ts";
import { defineVolumeDesign } from "../../../volume/recipe.ts";
import { disks, load, locks, scrubWithHoles, site, update, upkeep } from "../parts.ts";
import { pathsOf } from "./parts.ts";

/** Mirrors what is being written, and keeps the rest in RAID 5, in whatever room there is. */
export const autoraid = defineVolumeDesign({
  name: "autoraid",
  summary:
    "Mirrors what is being written, and keeps the rest in RAID 5, in whatever room there is.",
  survives: "any member, and another after a repair into free space",
  members: { least: 3, usual: 6 },
  options: ClassOptions.extend({
    maxMembers: z.int().min(3).max(256).optional()
      .describe("How many members it can grow to: 12, or those that it has."),
    reads: oneOrSeveral(CopyRule).default("queue")
      .describe("What picks a mirror's copy: one rule, or several in order."),
    idleMs: delay().default(100).describe("How long users are quiet before background work."),
  }),
}, ({ reads, idleMs, ...options }, members) => {
  const { maxMembers = Math.max(12, members) } = options;
  const map = storageClasses("classes", { ...options, site, disks, sizedFor: members, maxMembers });
  // By delta, since the log's new slots hold zeros that cost no read.
  const change = flow(carryParity({ map }), update(writeMethod({ use: "delta" })));
  const choose = bestCopy({ by: [...[reads].flat(), "random"], map });
  const { read, write, moveTo } = pathsOf(map, change, choose);
  const moving = (tier: Tier, otherwise: Step<never, unknown>): Step<never, unknown> =>
    route({ when: movesTo({ tier }), to: moveTo(tier), otherwise });
  const regrouping = regroup({
    locks,
    read: reconstruct({ from: disks }),
    write: writeCells({ to: disks }),
  });
  return {
    write,
    read,
    background: trigger({
      of: tierBacklog("chores", { map }),
      when: [whenIdle({ idleMs })],
      run: moving("parity", moving("holes", moving("mirrors", regrouping))),
      load,
      disks,
    }),
    ...upkeep,
    scrub: scrubWithHoles,
  };
});
