import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import type { Code } from "../../coding/code.ts";
import { createPlanner } from "../../coding/planners/mod.ts";
import type { Planner, StripeNeed, StripePlan } from "../../coding/planners/planner.ts";
import { reencodingOf } from "../../coding/reencoding.ts";
import { DataLost } from "../../core/errors.ts";
import { concurrently } from "../../core/flow/concurrently.ts";
import { defineOperator, policy } from "../../core/graph/define.ts";
import { uses } from "../../core/graph/resource.ts";
import type { Band } from "./band.ts";
import {
  allCells,
  type CellSource,
  cellSourceKind,
  compute,
  fetchCells,
  isMissing,
} from "./cells.ts";
import { describeRanges, lostRanges } from "./losses.ts";
import type { Patch } from "./patch.ts";

const Options = z.strictObject({
  from: uses(cellSourceKind).describe("Where to read the cells that are not held."),
  planner: policy<Planner>("planner").optional().describe("Chooses what to read."),
  redirect: z.boolean().default(true)
    .describe("Let reads use what a member under rebuild already has. Otherwise they decode it."),
});

/**
 * Fills a patch's wanted cells. It reads just what the plan names and decodes the lost cells from
 * that; a read that fails makes it plan again, keeping what it has. A read whose cells cannot be had
 * fails with `DataLost`. Other patches go on with those cells still lost.
 */
export const reconstruct = defineOperator(
  {
    name: "reconstruct",
    summary: "Produces lost cells from survivors.",
    options: Options,
    gives: "same",
  },
  (options: z.output<typeof Options>): OperatorFunction<Patch, Patch> => {
    const { from, planner = createPlanner(), redirect } = options;
    const forReads = redirect ? from : avoidingRebuilds(from);
    return concurrently((patch) => {
      if (patch.bands.every((band) => band.isWhole)) return;
      return restoreCells(patch, patch.kind === "read" ? forReads : from, planner);
    });
  },
);

/** What `reconstruct` does to one patch. */
export async function restoreCells(
  patch: Patch,
  from: CellSource,
  planner: Planner,
): Promise<void> {
  const isPlain = patch.bands.every((band) => !band.wanted.some((it) => isMissing(from, band, it)));
  if (isPlain && await fetchCells(patch, from, (band) => band.wanted)) return;

  for (const band of patch.bands) {
    if (band.changed.length === 0 || band.isWhole) continue;
    // If one way to new parity is barred for good, the other may be open.
    const { targets, others } = reencodingOf(band.stripe.codec.code, band.changed);
    band.wanted = [...band.changed, ...others, ...targets];
  }
  await decode(patch, from, planner);
  if (patch.bands.every((band) => band.isWhole)) return;
  // What was taken for lost may be so only in part, or be known to hold zeros.
  await fetchCells(patch, from, (band) => band.isWhole ? [] : allCells(band.stripe.codec.code));
  await decode(patch, from, planner);
  if (patch.kind !== "read" || patch.bands.every((band) => band.isWhole)) return;
  const ranges = describeRanges(lostRanges(patch.bands, from.blockBytes));
  throw new DataLost(`Too few members have what it takes to restore ${ranges}`);
}

async function decode(patch: Patch, from: CellSource, planner: Planner): Promise<void> {
  let plans: Map<Band, StripePlan>;
  do plans = plan(patch.bands.filter((band) => !band.isWhole), from, planner); while (
    !await fetchCells(patch, from, (band) => plans.get(band)?.reads ?? [])
  );

  for (const [band, { schedule }] of plans) {
    const restored = schedule.steps.map((it) => it.target).filter((it) => it < schedule.cells);
    for (const cell of restored) band.stored[cell] ??= patch.memory(band.count * from.blockBytes);
    compute(band, schedule, (cell) => band.stored[cell]);
    for (const cell of restored) {
      band.states[cell] = band.states[cell] === "damaged" ? "mended" : "restored";
    }
  }
}

function plan(bands: readonly Band[], from: CellSource, planner: Planner): Map<Band, StripePlan> {
  const plans = new Map<Band, StripePlan>();
  for (const code of new Set(bands.map((band) => band.stripe.codec.code))) {
    const window = bands.filter((band) => band.stripe.codec.code === code);
    const { stripes } = planner(code, window.map((band) => needOf(band, code, from)));
    window.forEach((band, at) => plans.set(band, stripes[at]));
  }
  return plans;
}

function needOf(band: Band, code: Code, from: CellSource): StripeNeed {
  const { stripe, wanted } = band;
  const cells = allCells(code);
  return {
    wanted,
    lost: cells.filter((cell) => isMissing(from, band, cell)),
    held: cells.filter((cell) => band.holds(cell)),
    disks: Array.from({ length: code.columns }, (_, it) => stripe.memberOf(it * code.rows)),
    offset: Math.floor(stripe.blockOf(0) / stripe.depth),
  };
}

function avoidingRebuilds(from: CellSource): CellSource {
  return {
    blockBytes: from.blockBytes,
    isPresent: (member) => from.isPresent(member),
    isSound: (member) => from.isSound(member),
    isLost: (member, block, blocks) => !from.isSound(member) || from.isLost(member, block, blocks),
    read: (runs) => from.read(runs),
  };
}
