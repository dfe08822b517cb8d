/** When AFRAID defers parity and when it catches up: Savage and Wilkes (1996), and their patent. */
import * as z from "zod";
import { definePolicy } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import { delay, duration, size } from "../../../core/schema.ts";
import { disksKind } from "../disks.ts";
import { loadKind } from "../load.ts";
import type { Patch } from "../patch.ts";
import type { Condition } from "../trigger.ts";
import { marksKind, type StaleParity } from "./stale-parity.ts";

/** What the paper's policy with a target allows. */
const STRIPES_UNDER_A_TARGET = 20;

/** While one of these is missed, nothing is deferred and all is caught up. */
export const Targets = z.strictObject({
  mttdlHours: z.number().positive().optional()
    .describe("A target for the mean time to data loss from disks."),
  mttdlShare: z.number().gt(0).max(1).optional()
    .describe("A target as a share of plain RAID's, with other hardware counted in."),
  lostBytesPerHour: z.number().positive().optional()
    .describe("A target for the mean rate of data loss from disks."),
  maxExposedBytes: size().optional().describe("Stop deferring while this much data is exposed."),
});

/** Beyond these, parity is caught up even under load. */
export const Bounds = z.strictObject({
  maxStaleStripes: z.int().nonnegative().optional()
    .describe("Catch up under load beyond this many stale stripes: 20 with a target."),
  maxAgeMs: delay().optional().describe("Catch up once some parity has been stale for this long."),
});

/** Which writes are deferred while all is well. */
export const Deferral = z.strictObject({
  deferByDefault: z.boolean().default(true).describe("Whether to defer a write that does not say."),
  startAfterIdleMs: duration().default(0)
    .describe("After opening, defer only once this much idle time has been seen."),
});

const marks = uses(marksKind).describe("Meters the exposure.");

function misses(marks: StaleParity, targets: z.output<typeof Targets>): boolean {
  const { mttdlHours, mttdlShare, lostBytesPerHour, maxExposedBytes = Infinity } = targets;
  if (marks.bytes >= maxExposedBytes) return true;
  if ((mttdlHours ?? mttdlShare ?? lostBytesPerHour) === undefined) return false;
  const now = marks.availability();
  const best = marks.availability({ unprotected: 0, lagBytes: 0 });
  return now.mttdlHours < (mttdlHours ?? 0) ||
    now.totalMttdlHours < (mttdlShare ?? 0) * best.totalMttdlHours ||
    now.lostBytesPerHour > (lostBytesPerHour ?? Infinity);
}

/** Holds for a write whose parity may be put off. It must lie within one range. */
export const mayDefer = definePolicy({
  name: "mayDefer",
  kind: "predicate",
  summary: "Holds for a write whose parity may be put off, by its flag, its range and the targets.",
  options: Targets.extend({
    ...Deferral.shape,
    marks,
    disks: uses(disksKind).describe("Nothing is deferred while a member is not sound."),
    load: uses(loadKind).describe("Says how much idle time there has been."),
  }),
}, (options) => ({ bands, request }: Patch): boolean => {
  const { marks, disks, load, deferByDefault, startAfterIdleMs } = options;
  const parity = marks.rangeOf(bands[0].stripe.index)?.parity;
  if (disks.isDegraded || parity === "now") return false;
  if (!(request?.defer ?? (parity !== undefined || deferByDefault))) return false;
  return parity === "never" || (load.pastIdleMs >= startAfterIdleMs && !misses(marks, options));
});

/** Due while a target is missed, or too much parity has been stale for too long. */
export const whenExposed = definePolicy({
  name: "whenExposed",
  kind: "condition",
  summary: "Due while a target is missed, or too much parity has been stale for too long.",
  options: Targets.extend({ ...Bounds.shape, marks }),
}, (options): Condition => {
  const { marks, mttdlHours, mttdlShare, lostBytesPerHour, maxAgeMs = Infinity } = options;
  const hasTarget = (mttdlHours ?? mttdlShare ?? lostBytesPerHour) !== undefined;
  const { maxStaleStripes = hasTarget ? STRIPES_UNDER_A_TARGET : Infinity } = options;
  return () =>
    marks.stripes > maxStaleStripes || misses(marks, options) ? 0 : maxAgeMs - marks.meter.ageMs;
});

/** Due while requests come slowly, though they may never stop. */
export const whenQuiet = definePolicy({
  name: "whenQuiet",
  kind: "condition",
  summary: "Due while requests come at less than a rate.",
  options: z.strictObject({
    requestsPerSecond: z.number().positive().describe("The rate."),
    overMs: delay().pipe(z.number().min(1)).default(1000).describe("How long it is measured for."),
  }),
}, ({ requestsPerSecond, overMs }): Condition => {
  let window = { startMs: -Infinity, requests: 0, isQuiet: false };
  return ({ nowMs, requests }) => {
    const ms = nowMs - window.startMs;
    if (ms >= overMs - 1e-6) {
      // Nobody asks while there is no work, and so a long window says nothing about now.
      const isQuiet = ms <= 2 * overMs &&
        1000 * (requests - window.requests) / ms < requestsPerSecond;
      window = { startMs: nowMs, requests, isQuiet };
    }
    return window.isQuiet ? 0 : window.startMs + overMs - nowMs;
  };
});
