/** Policies for `reclaim` that go by age. */
import * as z from "zod";
import { definePolicy } from "../../../core/graph/define.ts";
import type { Candidate, VictimPolicy } from "../../reclaim.ts";
import type { Buffered } from "./unit-buffer.ts";

/** A candidate that knows how much has been written since its newest data, in shares of the log. */
export interface Aged extends Candidate {
  readonly age: number;
}

const kind = "victims";
const occupancyOf = ({ bytes, liveBytes }: Candidate): number => liveBytes / bytes;
const ageOf = (candidate: Candidate): number => (candidate as Partial<Aged>).age ?? 0;

/** All that are empty, or else the one with the highest score. */
function best<C extends Candidate>(candidates: readonly C[], scoreOf: (it: C) => number): C[] {
  const empty = candidates.filter((it) => it.liveBytes === 0);
  if (empty.length > 0 || candidates.length === 0) return empty;
  return [candidates.reduce((a, b) => scoreOf(b) > scoreOf(a) ? b : a)];
}

/** Rosenblum and Ousterhout (1992): the highest (1 - u) * age / (1 + u), at occupancy u. */
export const costBenefit = definePolicy({
  name: "costBenefit",
  kind,
  summary: "Weighs the space that a segment frees, and how long it has lain, against the copying.",
  options: z.strictObject({}),
}, (): VictimPolicy => (candidates) => {
  return best(candidates, (it) => (1 - occupancyOf(it)) * ageOf(it) / (1 + occupancyOf(it)));
});

/** Menon and Stockmeyer (1998): the emptiest of those that are old enough, or else the oldest. */
export const ageThreshold = definePolicy({
  name: "ageThreshold",
  kind,
  summary: "Frees the emptiest segment among those that have had time to empty by themselves.",
  options: z.strictObject({
    ageShare: z.number().min(0).default(0.1)
      .describe("The share of the log that users must have written since."),
  }),
}, ({ ageShare }): VictimPolicy => (candidates) => {
  const old = candidates.filter((it) => ageOf(it) >= ageShare || it.liveBytes === 0);
  return old.length > 0 ? best(old, (it) => -occupancyOf(it)) : best(candidates, ageOf);
});

/** Ranks the units of a buffer. Reads never count. */
export const oldestFirst = definePolicy({
  name: "oldestFirst",
  kind,
  summary:
    "Empties a buffer first in, first out (`fifo`), or least recently written first (`lrw`).",
  options: z.strictObject({
    order: z.enum(["fifo", "lrw"]).default("fifo").describe("With `lrw` a rewrite makes it young."),
  }),
}, ({ order }): VictimPolicy => (candidates) => {
  const timeOf = (it: Candidate): number =>
    order === "fifo" ? (it as Buffered).enteredAt : (it as Buffered).writtenAt;
  return candidates.toSorted((a, b) => timeOf(a) - timeOf(b));
});
