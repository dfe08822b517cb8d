/**
 * Old and new blocks go to a log device, and parity waits: Data Logging (Gabber and Korth, 1998),
 * RAID6L (Jin et al., 2011), and SWO with its ablations (Mei et al., 2016). Only defaults differ.
 */
import * as z from "zod";
import { delay } from "../../../../core/schema.ts";
import { MiB } from "../../../../core/units.ts";
import { draftValues } from "../../../../operators/volume/logging/draft.ts";
import { earmark } from "../../../../operators/volume/logging/earmark.ts";
import { LogSizes } from "../../../../operators/volume/logging/log-shape.ts";
import { rowLog } from "../../../../operators/volume/logging/row-log.ts";
import { writeMethod } from "../../../../operators/volume/preread.ts";
import { whenFull, whenIdle } from "../../../../operators/volume/trigger.ts";
import { defineVolumeDesign } from "../../../volume/recipe.ts";
import { disks, locks, site, Striping } from "../parts.ts";
import { besideLog, LogCopies, loggedFlows } from "./logged.ts";

const Method = z.enum(["delta", "cheapest", "logAware"]).describe(
  "Read first the written blocks, or the fewer of written and unwritten, or of those not yet logged.",
);
const Index = z.enum(["block", "stripe"]).describe("What has a key in the log's index.");

function variant(
  name: string,
  summary: string,
  { method, index, parities = 1 }: {
    method: z.output<typeof Method>;
    index: z.output<typeof Index>;
    parities?: 1 | 2;
  },
) {
  const isRaid6 = parities === 2;
  const Options = Striping.extend({
    code: z.string().optional().describe("By default one as wide as the array's members allow."),
    logCopies: LogCopies.default(1),
    logBytes: LogSizes.shape.logBytes,
    bufferBytes: LogSizes.shape.bufferBytes.default(isRaid6 ? 8 * MiB : 0),
    method: Method.default(method),
    index: Index.default(index),
    idleMs: delay().default(1000).describe("Resync once users have been quiet for this long."),
    highWater: z.number().gt(0).max(1).nullable().default(isRaid6 ? null : 0.8)
      .describe("Resync once this share of the log is used. With `null`, a full log waits."),
  });
  return defineVolumeDesign({
    name,
    summary,
    survives: `any ${isRaid6 ? "two members" : "member"} of the array, or the log, but not both`,
    members: { least: parities + 3, usual: parities + 5 },
    options: Options,
  }, (options, count) => {
    const { logBytes, bufferBytes, index, method, idleMs, highWater } = options;
    const { array, members } = besideLog(options, count, [isRaid6 ? "pq" : "xor", parities]);
    const sizes = { logBytes, bufferBytes, members, index };
    const log = rowLog("log", { site, disks, locks, array, holds: "values", ...sizes });
    const choice = writeMethod({ use: method === "delta" ? "delta" : "cheapest" });
    return loggedFlows({
      array,
      log,
      earmark: earmark({ log, method: choice, logAware: method === "logAware" }),
      draft: draftValues(),
      when: [whenIdle({ idleMs }), ...highWater ? [whenFull({ highWater })] : []],
    });
  });
}

/** RAID 6 that logs old and new blocks on a log device, and makes parity when idle. */
export const raid6l = variant(
  "raid6l",
  "RAID 6 that logs old and new blocks on a log device, and makes parity when idle.",
  { method: "cheapest", index: "block", parities: 2 },
);

/** RAID 5 with a log device, which reads first only what the log lacks. */
export const swo = variant(
  "swo",
  "RAID 5 with a log device, which reads first only what the log lacks.",
  { method: "logAware", index: "stripe" },
);

/** A baseline of swo: it always logs the old bytes of the written blocks. */
export const dataLogging = variant(
  "data-logging",
  "A baseline of swo: it always logs the old bytes of the written blocks.",
  { method: "delta", index: "block" },
);

/** A baseline of swo: raid6l with one parity. */
export const raid5l = variant(
  "raid5l",
  "A baseline of swo: raid6l with one parity.",
  { method: "cheapest", index: "block" },
);

/** A baseline of swo: raid5l with its index by stripe. */
export const raid5lS = variant(
  "raid5l-s",
  "A baseline of swo: raid5l with its index by stripe.",
  { method: "cheapest", index: "stripe" },
);

/** A baseline of swo: raid5l with its choice of what to read. */
export const raid5lO = variant(
  "raid5l-o",
  "A baseline of swo: raid5l with its choice of what to read.",
  { method: "logAware", index: "block" },
);
