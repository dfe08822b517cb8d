/**
 * Hot mirroring (Mogi and Kitsuregawa, 1996): all writes go to a narrow mirrored band, on whichever
 * pair is least busy, and what has not been used for longest moves to RAID 5.
 */
import * as z from "zod";
import { flow } from "../../../../core/graph/flow.ts";
import { duration } from "../../../../core/schema.ts";
import { bestCopy } from "../../../../operators/volume/best-copy.ts";
import { pace } from "../../../../operators/volume/pace.ts";
import { writeMethod } from "../../../../operators/volume/preread.ts";
import { AreaOptions } from "../../../../operators/volume/tiered/area-shape.ts";
import { hotAndCold } from "../../../../operators/volume/tiered/hot-and-cold.ts";
import { idleFirst } from "../../../../operators/volume/tiered/idle-first.ts";
import { noteUse } from "../../../../operators/volume/tiered/note-use.ts";
import { queueAndRoom, shortOfRoom } from "../../../../operators/volume/tiered/pair-policies.ts";
import { tierBacklog } from "../../../../operators/volume/tiered/tiered-map.ts";
import { trigger } from "../../../../operators/volume/trigger.ts";
import { defineVolumeDesign } from "../../../volume/recipe.ts";
import { disks, load, locked, restore, scrubWithHoles, site, update, upkeep } from "../parts.ts";
import { pathsOf } from "./parts.ts";

/** Groups of six as in the paper, or else of the nearest width that gives two or more. */
function groupsFor(members: number): number {
  const width = [6, 5, 7, 4, 8, 3, 9, 10, 11].find((it) => members % it === 0 && it < members);
  return width ? members / width : 1;
}

/** Mirrors for the blocks in use, on the least busy members, and RAID 5 for the rest. */
export const hotMirroring = defineVolumeDesign({
  name: "hot-mirroring",
  summary: "Mirrors for the blocks in use, on the least busy members, and RAID 5 for the rest.",
  survives: "any member, and others that share neither its parity group nor a mirror with it",
  members: { least: 3, usual: 8 },
  options: AreaOptions.extend({
    groups: z.int().min(1).optional().describe("The parity groups: by default of about 6 members."),
    orthogonal: z.boolean().default(true).describe("Keep the two copies in different groups."),
    rebuildWithinMs: duration().default(1_800_000)
      .describe("A rebuild gives way to users only while it would end within this time."),
  }),
}, ({ rebuildWithinMs: withinMs, ...options }, members) => {
  const map = hotAndCold("areas", {
    ...options,
    site,
    disks,
    groups: options.groups ?? groupsFor(members),
    score: queueAndRoom(),
    migrates: shortOfRoom(),
  });
  const { read, write, moveTo } = pathsOf(map, update(writeMethod()), bestCopy());
  const chores = tierBacklog("chores", { map });
  return {
    write,
    read: flow(noteUse({ map }), read),
    background: trigger({ of: chores, when: [], run: moveTo("parity"), load, disks }),
    ...upkeep,
    scrub: scrubWithHoles,
    rebuild: flow(pace({ load, disks, by: idleFirst({ disks, map, withinMs }) }), locked(restore)),
  };
});
