import * as z from "zod";
import { size } from "../../../core/schema.ts";

/** The free slots that a volume has for each member, however small it is. */
const LEAST_FREE = 4;

/** What users may choose of the two areas. */
export const AreaOptions = z.strictObject({
  hotShare: z.number().min(0.01).max(0.9).default(0.2)
    .describe("The share of each member that is mirrored."),
  spareShare: z.number().min(0).max(0.2).default(0.0016)
    .describe("The share of all members' blocks that a full volume keeps free."),
  unitBytes: size().default(4096).describe("The unit that is mapped and moved."),
  chunkBytes: size().default(65_536).describe("How far parity and mirrors stay on one member."),
  balanceWrites: z.boolean().optional().describe(
    "Move a mirrored unit when it is written, if another pair is less busy. By default in paper safety.",
  ),
  bypassBytes: size(z.int().nonnegative()).default(131_072)
    .describe("Writes this long go under parity at once. With 0 none does."),
});

/** The slots of both areas, in whole periods of their layouts, and how many a full volume has free. */
export function areasFor(
  { hotShare, spareShare, unitBytes, chunkBytes }: z.output<typeof AreaOptions>,
  { members, groups, units }: { members: number; groups: number; units: number },
): { hot: number; cold: number; free: number } {
  const width = members / groups;
  const period = members * chunkBytes / unitBytes;
  const usable = hotShare / 2 + (1 - hotShare) * (width - 1) / width - spareShare;
  const free = Math.max(Math.round(units / usable * spareShare), LEAST_FREE * members);
  const hot = Math.max(1, Math.round(units / usable * hotShare / 2 / period)) * period;
  const coldPeriod = period * (width - 1);
  return {
    hot,
    cold: Math.max(1, Math.ceil((units + free - hot) / coldPeriod)) * coldPeriod,
    free,
  };
}
