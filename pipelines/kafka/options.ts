/** The options of ingest, kept apart so that graphs can name them without loading Effect. */
import * as z from "zod";
import { delay, duration, size } from "../../core/schema.ts";
import { GiB } from "../../core/units.ts";
import type { MemberSet } from "../archive/member-set.ts";
import { INGEST_DEFAULTS } from "./design.ts";

export const TopicName = z.string().regex(
  /^(?!\.\.?$)[\w.-]{1,249}$/,
  "A topic's name is 1 to 249 letters, digits, dots, dashes and underscores",
);

/** A run that is meant to end fails after this long without Kafka or without its members. */
export const GIVE_UP_MS = 60_000;
/** A wrong address or name is told this soon, and a topic made just now has time to appear. */
export const START_WITHIN_MS = 3000;
/** Longer than a dead member's session, after which the group shares its partitions out. */
export const PATIENCE_MS = 15_000;
export const WATCH_EVERY_MS = 1000;

/** The group that an archive's writers are in, unless they name another. */
export function groupOf(set: MemberSet): string {
  return `stripeline-${set.label.set}`;
}

export const Subscription = z.object({
  topics: z.array(TopicName).min(1).transform((topics) => [...new Set(topics)])
    .describe("The topics to read."),
  group: z.string().regex(/^[^\s\p{C}]{1,249}$/u, "A group's name has no spaces").optional()
    .describe("The consumer group, whose members share the partitions."),
  untilEnd: z.boolean().default(false).describe("End where the topics ended at the start."),
  giveUpMs: duration().optional().describe("Fail once nothing has worked for this long."),
});

export const Batching = z.object({
  batchBytes: size(z.int().positive().max(GiB)).prefault(INGEST_DEFAULTS.batchBytes)
    .describe("Commit once this much has come."),
  lingerMs: delay().prefault(INGEST_DEFAULTS.lingerMs)
    .describe("Commit this long after a record has come, at the latest."),
  allowUnprotected: z.boolean().optional()
    .describe("Write even if the new data could not lose one more member."),
});
