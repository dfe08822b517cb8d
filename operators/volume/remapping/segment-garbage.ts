import { from } from "rxjs";
import * as z from "zod";
import { DataLost } from "../../../core/errors.ts";
import { defineResource } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import type { ReclaimRound } from "../../reclaim.ts";
import type { Migration } from "../migrate.ts";
import { type Backlog, backlogKind, type Errand } from "../trigger.ts";
import { isBuffered } from "./buffered-map.ts";
import { RESERVE, type Segment, type SegmentLog, segmentLogKind } from "./segment-log.ts";
import type { Aged } from "./victims.ts";

/** A larger log shows the policy this many segments at a time, in turn. */
const WINDOW = 1024;
const EMPTIES_PER_ROUND = 16;
/** Idle time frees up to this many segments ahead, but no more than a 32nd of the log. */
const MOST_AHEAD = 64;

type Victim = Aged & { readonly segment: Segment };

/** The garbage in a log. */
class SegmentGarbage implements Backlog<ReclaimRound<void>> {
  progress = 0;
  readonly #log: SegmentLog;
  readonly #ahead: number;
  #turns: Iterator<Segment>;

  constructor(log: SegmentLog) {
    this.#log = log;
    this.#ahead = Math.min(MOST_AHEAD, Math.floor(log.capacity / 32));
    this.#turns = log.worthwhile.values();
  }

  get hasWork(): boolean {
    const { worthwhile, empty, freeSegments, pool, pending } = this.#log;
    if (this.#misplaced) return true;
    // With nothing to clean, a round tells those who wait that it is in vain.
    if (worthwhile.size === 0) return pool.free.isAwaited && pending === 0 && this.#isShort;
    return empty.size > 0 || freeSegments <= RESERVE + this.#ahead;
  }

  get fill(): number {
    return 1 - this.#log.freeSegments / this.#log.capacity;
  }

  get isUrgent(): boolean {
    return this.#isShort || this.#log.empty.size > 0;
  }

  get #isShort(): boolean {
    return this.#log.freeSegments <= RESERVE;
  }

  /** Spreading over a new member gains no room at once, so it waits while that is short. */
  get #misplaced(): Segment | undefined {
    return this.#isShort ? undefined : this.#log.misplaced;
  }

  owes({ kind }: Errand): boolean {
    const { empty, misplaced, worthwhile } = this.#log;
    const canSpread = misplaced !== undefined && (!this.#isShort || worthwhile.size > 0);
    return kind === "settle" && (empty.size > 0 || canSpread);
  }

  nextRound(): ReclaimRound<void> {
    const log = this.#log;
    const candidates = this.#offer().map((segment): Victim => ({
      segment,
      bytes: segment.group.slots * log.unitBytes,
      liveBytes: segment.live * log.unitBytes,
      age: log.ageOf(segment),
    }));
    if (candidates.length === 0) throw this.#giveUp();
    let migrations: Migration[] = [];
    return {
      candidates,
      evacuate: (victims) => from(migrations = this.#plan(victims as Victim[], candidates)),
      release: async () => {
        for (const unit of migrations.flatMap((it) => it.unreadable ?? [])) {
          const slot = log.slotOf(unit);
          if (slot !== undefined && !isBuffered(slot)) log.setStuck(log.segmentOf(slot), true);
        }
        // A cleaner that stores nothing leaves blank segments, and freeing those gains nothing.
        const isDone = ({ live, isBlank, isStuck }: Segment) => isStuck || (live === 0 && !isBlank);
        if (candidates.some(({ segment }) => isDone(segment))) this.progress++;
        for (const { segment } of candidates) if (segment.live === 0) await log.free(segment);
      },
    };
  }

  stalled(error: unknown): void {
    this.#log.pool.free.refuse(error);
  }

  watch(listener: () => void): () => void {
    const log = this.#log;
    let isDue = false;
    // Every unit that is stored is a change, and one look will do for a whole transaction.
    log.onChange = () => {
      if (isDue || !this.isUrgent) return;
      isDue = true;
      queueMicrotask(() => (isDue = false, listener()));
    };
    const unwatch = log.pool.free.watch(listener);
    return () => (log.onChange = () => {}, unwatch());
  }

  #offer(): Segment[] {
    const { empty, worthwhile, cleanerStripes, stripeUnits } = this.#log;
    const offered: Segment[] = [];
    for (const segment of empty) if (offered.push(segment) === EMPTIES_PER_ROUND) break;
    if (offered.length > 0) return offered;
    const misplaced = this.#misplaced;
    if (misplaced && this.#log.older.delete(misplaced)) return [misplaced];
    if (worthwhile.size <= WINDOW) offered.push(...worthwhile);
    while (worthwhile.size > WINDOW && offered.length < WINDOW) {
      const next = this.#turns.next();
      if (next.done) this.#turns = worthwhile.values();
      else offered.push(next.value);
    }
    return offered.filter((it) => it.live <= cleanerStripes * stripeUnits);
  }

  /** One segment's worth at most. The last stripe is filled up from the emptiest of the others. */
  #plan(victims: readonly Victim[], candidates: readonly Victim[]): Migration[] {
    const log = this.#log;
    const { stripeUnits } = log;
    const room = Math.min(log.cleanerStripes, log.segmentStripes) * stripeUnits;
    const rest = candidates.toSorted((a, b) => a.liveBytes - b.liveBytes);
    const taken = new Set<Victim>();
    let units: number[] = [];
    // A policy that sees nothing worth freeing cannot be obeyed: writes depend on it.
    for (const victim of victims.length > 0 ? victims : rest.slice(0, 1)) {
      if (units.length + victim.segment.live > room) break;
      units = units.concat(log.unitsIn(victim.segment.group));
      taken.add(victim);
    }
    const length = Math.ceil(units.length / stripeUnits);
    const donor = rest.find((it) => !taken.has(it));
    if (donor) units = units.concat(log.unitsIn(donor.segment.group));
    return Array.from({ length }, (_, at) => ({
      units: units.slice(at * stripeUnits, (at + 1) * stripeUnits),
    }));
  }

  /** The next write tries the stuck segments again, since members may have come back by then. */
  #giveUp(): DataLost {
    const log = this.#log;
    if (log.pool.free.isAwaited) {
      for (const segment of log.segments.values()) {
        if (segment.isStuck) log.setStuck(segment, false);
      }
    }
    return new DataLost(
      "No segment can be cleaned, since they hold blocks that cannot be read. Bring members back, or trim what scrub names.",
    );
  }
}

/** Declares the garbage in a log as work for `trigger` and `reclaim`. */
export const segmentGarbage = defineResource({
  name: "segmentGarbage",
  summary: "The garbage in a segment log.",
  kind: backlogKind,
  options: z.strictObject({ map: uses(segmentLogKind).describe("Has the log.") }),
}, ({ map }): Backlog => new SegmentGarbage(map));
