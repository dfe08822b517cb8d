/** Old XOR new goes to a log, which is folded into parity in long transfers (Stodolsky et al., 1994). */
import * as z from "zod";
import { InvalidInput } from "../../../../core/errors.ts";
import { delay } from "../../../../core/schema.ts";
import { KiB } from "../../../../core/units.ts";
import { draftImages, FullStripes } from "../../../../operators/volume/logging/draft.ts";
import { earmark } from "../../../../operators/volume/logging/earmark.ts";
import { LogSizes } from "../../../../operators/volume/logging/log-shape.ts";
import {
  regionArray,
  Regions,
  usualSublogs,
} from "../../../../operators/volume/logging/region-array.ts";
import { rowLog } from "../../../../operators/volume/logging/row-log.ts";
import { whenIdle } from "../../../../operators/volume/trigger.ts";
import { defineVolumeDesign } from "../../../volume/recipe.ts";
import { disks, locks, site, Striping } from "../parts.ts";
import { besideLog, LogCopies, loggedFlows } from "./logged.ts";

const Options = Striping.extend({
  parities: z.int().min(1).max(8).default(1).describe("For the default code: xor, pq or rs."),
  code: z.string().optional().describe("By default one as wide as the logs allow."),
  ...Regions.shape,
  logCopies: LogCopies.optional(),
  logBytes: LogSizes.shape.logBytes,
  bufferBytes: LogSizes.shape.bufferBytes.default(256 * KiB),
  fullStripes: FullStripes,
  idleMs: delay().optional().describe("Also fold once users have been quiet for this long."),
});

/** Logs the changes to parity, region by region, and folds them in with long transfers. */
export const parityLogging = defineVolumeDesign({
  name: "parity-logging",
  summary: "Logs the changes to parity, region by region, and folds them in with long transfers.",
  survives: "any member, or what its code can; with logCopies, that or the log, but not both",
  members: { least: 4, usual: 6 },
  options: Options,
}, (options, count) => {
  const { parities, regions, sublogs, logCopies, chunkBytes, fullStripes, idleMs } = options;
  if (logCopies && (regions ?? sublogs)) {
    throw new InvalidInput(`A log device has no regions or sublogs, got logCopies=${logCopies}`);
  }
  const family = ["xor", "pq"][parities - 1] ?? "rs";
  const width = count - Math.max(parities, sublogs ?? usualSublogs(count));
  const { code = `${family}:${Math.max(1, width - parities)}+${parities}` } = options;
  const where = logCopies
    ? besideLog({ ...options, logCopies }, count, [family, parities])
    : { array: regionArray("array", { site, disks, code, chunkBytes, regions, sublogs }) };
  const sizes = { logBytes: options.logBytes, bufferBytes: options.bufferBytes };
  const log = rowLog("log", { site, disks, locks, holds: "images", ...where, ...sizes });
  return loggedFlows({
    array: where.array,
    log,
    earmark: earmark({ log }),
    draft: draftImages({ log, fullStripes }),
    when: idleMs === undefined ? [] : [whenIdle({ idleMs })],
  });
});
