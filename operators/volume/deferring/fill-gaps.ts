/** The contiguity transforms of Baek and Park (2007). */
import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { reencodingOf } from "../../../coding/reencoding.ts";
import { concurrently } from "../../../core/flow/concurrently.ts";
import { defineOperator, policy } from "../../../core/graph/define.ts";
import { type Kind, kind, uses } from "../../../core/graph/resource.ts";
import { Band } from "../band.ts";
import { fetchCells, isMissing, runOf } from "../cells.ts";
import { disksKind } from "../disks.ts";
import type { Patch } from "../patch.ts";
import { inputsOf, type WriteMethod, writeMethod } from "../preread.ts";

/** Knows at which distances two accesses to a member are slower than one that spans both. */
export interface Strides {
  /** A stride is the difference of the two block numbers, so neighbours have 1. */
  isCostly(access: "reads" | "writes", stride: number): boolean;
}

export const stridesKind: Kind<Strides> = kind("strides", "isCostly");

/** The strides from which gaps are left open. */
export const StrideLimits = z.strictObject({
  readStrideBlocks: z.int().positive().optional()
    .describe("Join reads that are fewer than this many blocks apart. 1 joins none."),
  writeStrideBlocks: z.int().positive().optional().describe("The same for writes."),
});

const Options = StrideLimits.extend({
  from: uses(disksKind).describe("Where the cells are stored."),
  strides: uses(stridesKind).optional()
    .describe("Decides where no limit is given. With neither, every gap is filled."),
  method: policy<WriteMethod>("write method").optional()
    .describe("That of the `preread` which follows."),
});

/** A band's share of one cell. */
interface Place {
  readonly band: Band;
  readonly cell: number;
}

/**
 * Makes a write's scattered accesses to each member into fewer, longer ones. It goes inside the
 * `lock`, ahead of a `preread` from the disks, and does that one's reading along with the gaps. A
 * gap between writes is then written with the bytes that it has, if they are all in memory.
 * Nothing crosses a stripe's border, or touches a lost cell.
 */
export const fillGaps = defineOperator(
  {
    name: "fillGaps",
    summary: "Joins nearby reads and writes by filling the gaps between them.",
    options: Options,
    gives: "same",
  },
  (options: z.output<typeof Options>): OperatorFunction<Patch, Patch> => {
    const { from, strides, readStrideBlocks, writeStrideBlocks, method = writeMethod() } = options;
    const joins = (access: "reads" | "writes", limit?: number) => (stride: number): boolean =>
      limit === undefined ? strides?.isCostly(access, stride) ?? true : stride < limit;
    const [joinsReads, joinsWrites] = [
      joins("reads", readStrideBlocks),
      joins("writes", writeStrideBlocks),
    ];

    // Reading a cell again that was decoded would lose it.
    const canRead = ({ band, cell }: Place): boolean =>
      (band.states[cell] ?? "held") === "held" && !isMissing(from, band, cell) &&
      from.isPresent(band.stripe.memberOf(cell));
    const isRead = (place: Place): boolean =>
      place.band.wanted.includes(place.cell) && !place.band.holds(place.cell) && canRead(place);
    const canWrite = ({ band, cell }: Place): boolean =>
      band.states[cell] === "held" && !band.voided.includes(cell) &&
      from.isPresent(band.stripe.memberOf(cell));

    async function fill(patch: Patch): Promise<void> {
      patch.bands = withoutHoles(patch.bands);
      for (const band of patch.bands) {
        if (band.changed.length > 0) band.wanted = inputsOf(band, from, method);
      }
      const reads = new Map(
        patch.bands.map((band) => [band, band.wanted.filter((cell) => isRead({ band, cell }))]),
      );
      for (const { band, cell } of gapsOf(patch.bands, isRead, canRead, joinsReads)) {
        band.states[cell] = band.stored[cell] = undefined;
        reads.get(band)!.push(cell);
      }
      await fetchCells(patch, from, (band) => reads.get(band)!);
      for (const { band, cell } of gapsOf(patch.bands, isWritten, canWrite, joinsWrites)) {
        patch.writes.push(runOf(band, cell, band.stored[cell]!));
      }
    }

    return concurrently((patch) =>
      patch.bands.length > 1 && patch.isWrite ? fill(patch) : undefined
    );
  },
);

function isWritten({ band: { stripe, changed, voided }, cell }: Place): boolean {
  if (changed.length === 0 || voided.includes(cell)) return false;
  return changed.includes(cell) || reencodingOf(stripe.codec.code, changed).targets.includes(cell);
}

/** Adds an idle band wherever two of one stripe do not touch. `lock` holds those positions too. */
function withoutHoles(bands: readonly Band[]): Band[] {
  return bands.flatMap((band, at) => {
    const before = bands[at - 1];
    const end = before?.stripe.key === band.stripe.key ? before.first + before.count : Infinity;
    return end < band.first ? [new Band(band.stripe, end, band.first - end), band] : band;
  });
}

/** The places between used ones, in each column, where the whole gap can and should be filled. */
function gapsOf(
  bands: readonly Band[],
  isUsed: (place: Place) => boolean,
  canFill: (place: Place) => boolean,
  joins: (stride: number) => boolean,
): Place[] {
  const filled: Place[] = [];
  for (const column of columnsOf(bands)) {
    let gap: Place[] | undefined;
    let end = NaN;
    for (const place of column) {
      const { band: { stripe, first, count }, cell } = place;
      const start = stripe.blockOf(cell) + first;
      if (start !== end) gap = undefined;
      end = start + count;
      if (!isUsed(place)) {
        gap?.push(place);
        continue;
      }
      const stride = gap?.reduce((blocks, { band }) => blocks + band.count, 1) ?? 1;
      if (stride > 1 && joins(stride) && gap!.every(canFill)) filled.push(...gap!);
      gap = [];
    }
  }
  return filled;
}

/** The places of each column of each stripe, from top to bottom. */
function* columnsOf(bands: readonly Band[]): Generator<Place[]> {
  for (let from = 0, to = 0; from < bands.length; from = to) {
    const { key, codec: { code: { rows, columns } } } = bands[from].stripe;
    while (bands[to]?.stripe.key === key) to++;
    for (let column = 0; column < columns; column++) {
      const places: Place[] = [];
      for (let cell = column * rows; cell < (column + 1) * rows; cell++) {
        for (let at = from; at < to; at++) places.push({ band: bands[at], cell });
      }
      yield places;
    }
  }
}
