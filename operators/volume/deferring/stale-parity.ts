import * as z from "zod";
import { type Availability, availabilityOf } from "../../../coding/availability.ts";
import type { Code } from "../../../coding/code.ts";
import { parityCellsOf } from "../../../coding/reencoding.ts";
import { InvalidInput } from "../../../core/errors.ts";
import { defineResource } from "../../../core/graph/define.ts";
import { type Kind, kind, uses } from "../../../core/graph/resource.ts";
import { formatCount } from "../../../core/units.ts";
import type { ReclaimRound } from "../../reclaim.ts";
import { clockKind } from "../../resources.ts";
import { Band } from "../band.ts";
import { disksKind } from "../disks.ts";
import { mergeRanges, type Range } from "../losses.ts";
import type { Patch } from "../patch.ts";
import type { PlacedStripe } from "../placed-stripe.ts";
import { ROUND_STRIPES, roundOf } from "../rounds.ts";
import { siteKind } from "../site.ts";
import { blocksOf } from "../state/holding.ts";
import { arrayKind, type StripeArray } from "../state/stripe-array.ts";
import { type Backlog, backlogKind, type Errand } from "../trigger.ts";
import { BitTable, type Stretch } from "./bit-table.ts";
import { type Pending, pendingKind } from "./collect.ts";
import { ExposureMeter } from "./exposure-meter.ts";
import { type ParityRange, ParityRanges, rangesIn } from "./parity-ranges.ts";
import { lossesIn } from "./stale-losses.ts";

/** What is deferred and where, and what the estimate of the risk assumes. */
export const Staleness = z.strictObject({
  deferredParities: z.int().positive().optional()
    .describe("How many parity columns to defer, from the last. By default all parity."),
  ranges: ParityRanges,
  mttfHours: z.number().positive().default(2e6).describe("A member's mean time to sudden failure."),
  mttrHours: z.number().positive().default(48).describe("The time to replace and rebuild one."),
  supportHours: z.number().positive().default(2e6)
    .describe("The mean time to a loss from other hardware."),
});

const Options = Staleness.extend({
  site: uses(siteKind).describe("Keeps the marks."),
  disks: uses(disksKind).describe("Says which members are present."),
  clock: uses(clockKind).describe("Times the exposure."),
  array: uses(arrayKind).describe("Whose parity it is."),
});

/**
 * A mark for each row, that is each block position of a stripe, whose deferred parity is void.
 * Marks change in the transactions that void and store that parity, so they never disagree.
 */
export class StaleParity implements Backlog<ReclaimRound<void>>, Pending {
  readonly array: StripeArray;
  /** The parity cells that may be deferred. */
  readonly cells: readonly number[];
  readonly meter: ExposureMeter;
  readonly isUrgent = false;
  /** The stripes with marks. Like `bytes`, it leaves out ranges that never have parity. */
  stripes = 0;
  progress = 0;
  #rows = 0;
  readonly #options: z.output<typeof Options>;
  readonly #marks: BitTable;
  /** The marked stripes that lacked data although all members were sound. */
  readonly #holed: BitTable;
  readonly #ranges: readonly ParityRange[];
  /** Stripes that lack data to make parity from. They are tried again once anything changes. */
  readonly #stuck = new Set<number>();
  /** The stripe at which work goes on. An errand makes one pass, so writers cannot prolong it. */
  #cursor = 0;
  readonly #errands = new WeakMap<Errand, number>();

  constructor(options: z.output<typeof Options>, name: string) {
    const { site, disks, clock, array, deferredParities, ranges } = this.#options = options;
    const { blockBytes } = site;
    this.array = array;
    this.cells = deferredCells(array.codec.code, deferredParities);
    this.#ranges = rangesIn(ranges, array.stripeBlocks * blockBytes, site.blocks * blockBytes);
    this.#marks = new BitTable(site, name, array.stripes * array.depth);
    this.#holed = new BitTable(site, `${name}.holed`, array.stripes);
    for (const index of this.#marked(0, Infinity)) {
      this.stripes++;
      for (const [from, to] of this.#marks.runs(this.#rowsOf(index))) this.#rows += to - from;
    }
    this.meter = new ExposureMeter(site, clock, `${name}.meter`, this.bytes);
    disks.watch(() => this.#stuck.clear());
    site.promise((lost) => lost.length <= this.#keptTolerance);
    site.explain(
      `It can lose any ${formatCount(array.tolerance, "member")} where parity has caught up, and ` +
        `${this.#keptTolerance || "none"} in rows where it is still stale.`,
    );
    site.reportLosses(() => this.#losses());
    site.report(name, () => {
      const { mttdlHours, lostBytesPerHour } = this.availability();
      return {
        staleStripes: this.stripes,
        exposedBytes: this.bytes,
        unprotectedShare: rounded(this.meter.means.unprotected),
        mttdlHours: rounded(mttdlHours),
        lostBytesPerHour: rounded(lostBytesPerHour),
      };
    });
  }

  /** The data in marked rows. */
  get bytes(): number {
    return this.#rows * this.array.codec.code.dataCells.length * this.#options.site.blockBytes;
  }

  get hasWork(): boolean {
    return this.stripes > this.#stuck.size;
  }

  get fill(): number {
    return this.#rows / (this.array.stripes * this.array.depth);
  }

  /** The estimate for the volume's life so far, or for other `means`. */
  availability(means: ExposureMeter["means"] = this.meter.means): Availability {
    const { array, site, mttfHours, mttrHours, supportHours } = this.#options;
    return availabilityOf({
      members: array.members.length,
      parities: array.tolerance,
      keptParities: this.#keptTolerance,
      memberBytes: site.blocks * site.blockBytes / (array.members.length - array.tolerance),
      mttfHours,
      mttrHours,
      supportHours,
      ...means,
    });
  }

  rangeOf(stripe: number): ParityRange | undefined {
    return this.#ranges.find(({ from, to }) => from <= stripe && stripe < to);
  }

  /** Call it in the `effect` of the transaction that voids or stores the band's parity. */
  set({ stripe: { index }, first, count }: Band, isStale: boolean): void {
    const rows = this.#rowsOf(index);
    const hadMarks = this.#marks.runs(rows).length > 0;
    const changed = this.#marks.fill([rows[0] + first, rows[0] + first + count], isStale);
    if (changed > 0 || isStale) this.#stuck.delete(index);
    if (changed === 0 || this.rangeOf(index)?.parity === "never") return;
    this.#rows += isStale ? changed : -changed;
    if (!isStale) this.progress++;
    const hasMarks = this.#marks.runs(rows).length > 0;
    this.stripes += Number(hasMarks) - Number(hadMarks);
    if (!hasMarks) this.#holed.fill([index, index + 1], false);
    this.meter.note(this.bytes);
  }

  /** Hears that a band's parity cannot be made. */
  noteStuck(band: Band): void {
    const { index } = band.stripe;
    if (this.rangeOf(index)?.parity === "never" || this.#markedIn(band).length === 0) return;
    this.#stuck.add(index);
    this.progress++;
    if (!this.#options.disks.isDegraded) this.#holed.fill([index, index + 1], true);
  }

  /** Makes the patch want the stale parity of its rows, and nothing else. */
  collect(patch: Patch): void {
    const { disks } = this.#options;
    patch.bands = patch.bands.flatMap((band) => this.#markedIn(band));
    patch.effects.length = patch.writes.length = 0;
    for (const band of patch.bands) {
      band.wanted = this.cells.filter((cell) => disks.isPresent(band.stripe.memberOf(cell)));
      for (const cell of this.cells) band.states[cell] = "lost";
    }
  }

  owes(errand: Errand): boolean {
    return !this.#dueFor(errand).next().done;
  }

  nextRound(errand?: Errand): ReclaimRound<void> {
    const bands: Band[] = [];
    for (const index of errand ? this.#dueFor(errand) : this.#due()) {
      if (bands.push(wholeOf(this.array.stripeAt(index))) === ROUND_STRIPES) break;
    }
    const { disks } = this.#options;
    return roundOf("repair", bands, disks.blockBytes, async (chosen) => {
      if (chosen.length === 0) return;
      const next = chosen.at(-1)!.stripe.index + 1;
      if (errand) {
        this.#errands.set(errand, next);
        this.progress++;
      } else this.#cursor = next;
      // Or the new parity would protect nothing, and be committed on the next user's time.
      if (!this.hasWork && !disks.isPaper) await disks.flush();
    });
  }

  /** No request ever waits for it. */
  stalled(): void {}

  watch(): () => void {
    return () => {};
  }

  get #keptTolerance(): number {
    const { tolerance } = this.array;
    return Math.max(0, tolerance - (this.#options.deferredParities ?? tolerance));
  }

  #rowsOf(stripe: number): Stretch {
    return [stripe * this.array.depth, (stripe + 1) * this.array.depth];
  }

  #markedIn({ stripe, first, count }: Band): Band[] {
    const [top] = this.#rowsOf(stripe.index);
    return this.#marks.runs([top + first, top + first + count])
      .map(([from, to]) => new Band(stripe, from - top, to - from));
  }

  *#marked(from: number, to: number, all = false): Generator<number> {
    const { depth } = this.array;
    while ((from = Math.floor(this.#marks.next(from * depth) / depth)) < to) {
      const range = this.rangeOf(from);
      if (range?.parity === "never" && !all) from = range.to;
      else yield from++;
    }
  }

  *#due(): Generator<number> {
    for (const [from, to] of [[this.#cursor, Infinity], [0, this.#cursor]]) {
      for (const index of this.#marked(from, to)) if (!this.#stuck.has(index)) yield index;
    }
  }

  #dueFor(errand: Errand): Generator<number> {
    const { stripeBlocks } = this.array;
    const { from, to } = blocksOf(errand, this.#options.site.blockBytes);
    const first = this.#errands.get(errand) ?? Math.floor(from / stripeBlocks);
    return this.#marked(first, to > from ? Math.ceil(to / stripeBlocks) : 0);
  }

  async #losses(): Promise<Range[]> {
    const { disks } = this.#options;
    const ranges: Range[] = [];
    for (const index of disks.isDegraded ? this.#marked(0, Infinity, true) : this.#holed.all()) {
      const bands = this.#markedIn(wholeOf(this.array.stripeAt(index)));
      const isSuspect = (member: number): boolean =>
        this.#holed.has(index) || !disks.isSound(member);
      ranges.push(...await lossesIn(bands, this.cells, disks, isSuspect));
    }
    return mergeRanges(ranges);
  }
}

function rounded(estimate: number): number {
  return Number(estimate.toPrecision(3));
}

function wholeOf(stripe: PlacedStripe): Band {
  return new Band(stripe, 0, stripe.depth);
}

function deferredCells(code: Code, parities: number | undefined): number[] {
  const parity = parityCellsOf(code);
  if (parities === undefined) return parity;
  const cells = parity.filter((cell) => cell >= (code.columns - parities) * code.rows);
  if (cells.length === parities * code.rows) return cells;
  throw new InvalidInput(
    `deferredParities must count last columns of ${code.name} that hold only parity, got ${parities}`,
  );
}

export const marksKind: Kind<StaleParity> = kind("stale parity", "noteStuck");

/** Declares the record of an array's deferred parity. */
export const staleParity = defineResource({
  name: "staleParity",
  summary: "Marks the rows whose parity is put off, and meters the exposure.",
  kind: marksKind,
  also: [backlogKind, pendingKind],
  options: Options,
}, (options, name): StaleParity => new StaleParity(options, name));
