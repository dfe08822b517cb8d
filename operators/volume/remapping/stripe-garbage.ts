import { from } from "rxjs";
import * as z from "zod";
import { DataLost } from "../../../core/errors.ts";
import { defineResource } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import type { Candidate, ReclaimRound } from "../../reclaim.ts";
import type { Migration } from "../migrate.ts";
import { type Backlog, backlogKind, type Errand } from "../trigger.ts";
import { type StripeMap, stripeMapKind } from "./stripe-map.ts";

/** It keeps up to this many stripes free, but no more than a quarter of the spare ones. */
const MOST_AHEAD = 16;
const EMPTIES_PER_ROUND = 64;
/** How many more stripes are looked at, in case the emptiest cannot be freed. */
const EXTRA_LOOKS = 4;

/** The units of a victim. */
export interface Evacuation extends Migration {
  readonly stripe: number;
}

type Victim = Candidate & { readonly stripe: number };

const Options = z.strictObject({
  map: uses(stripeMapKind).describe("Has the stripes."),
  partial: z.boolean()
    .describe("Whether a flush that waits gets a victim although not all its units can leave."),
});

/** The garbage in a stripe directory. */
class StripeGarbage implements Backlog<ReclaimRound<void>> {
  progress = 0;
  readonly #map: StripeMap;
  readonly #takesPartial: boolean;
  readonly #ahead: number;
  #evacuations: Evacuation[] = [];

  constructor({ map, partial }: z.output<typeof Options>) {
    this.#map = map;
    this.#takesPartial = partial;
    this.#ahead = Math.min(MOST_AHEAD, Math.floor(map.spareStripes / 4));
  }

  get hasWork(): boolean {
    const { index, unused, isExhausted } = this.#map;
    if (index.empties > 0) return true;
    const isShort = unused.free < this.#ahead || (unused.isAwaited && unused.free === 0);
    return isShort && index.hasVictims && !isExhausted;
  }

  get fill(): number {
    return 1 - this.#map.unused.free / this.#map.directory.stripes;
  }

  get isUrgent(): boolean {
    return this.hasWork;
  }

  owes({ kind }: Errand): boolean {
    return kind === "settle" && this.#map.index.empties > 0;
  }

  nextRound(): ReclaimRound<void> {
    const map = this.#map;
    const { index, directory, unitBytes, stripeUnits } = map;
    return {
      candidates: this.#offer().map((stripe): Victim => ({
        stripe,
        bytes: stripeUnits * unitBytes,
        liveBytes: index.activeIn(stripe).length * unitBytes,
      })),
      evacuate: (victims) => {
        // A flush may have taken one of them since the round began.
        const stripes = (victims as Victim[]).map((it) => it.stripe).filter((it) =>
          !index.isBusy(it)
        );
        for (const stripe of stripes) index.engage(stripe, 1);
        return from(
          this.#evacuations = stripes.map((stripe) => ({
            stripe,
            units: index.activeIn(stripe).filter((member) => index.hasHoleOn(member))
              .map((member) => map.unitAt(directory.slotOf(stripe, member))!),
          })),
        );
      },
      release: async () => {
        const emptied = this.#evacuations.filter((it) => index.activeIn(it.stripe).length === 0);
        for (const { stripe } of emptied) await map.free(stripe);
        // Finding the collector exhausted is an end too, unless empty stripes keep it going.
        if (emptied.length > 0 || index.empties === 0) this.progress++;
        this.#end(emptied.length === 0);
      },
    };
  }

  stalled(error: unknown): void {
    // A flush can do without the collector, unless the volume as a whole has failed.
    this.#end(true);
    if (!(error instanceof DataLost) || this.#map.index.empties > 0) this.#map.unused.refuse(error);
  }

  watch(listener: () => void): () => void {
    const map = this.#map;
    let isDue = false;
    map.onChange = () => {
      if (isDue || !this.hasWork) return;
      isDue = true;
      queueMicrotask(() => (isDue = false, listener()));
    };
    const unwatch = map.unused.watch(listener);
    return () => (map.onChange = () => {}, unwatch());
  }

  #offer(): number[] {
    const { index, unused } = this.#map;
    if (index.empties > 0) return index.emptiest(Math.min(index.empties, EMPTIES_PER_ROUND));
    const wanted = Math.max(1, this.#ahead - unused.free);
    const emptiest = index.emptiest(wanted + EXTRA_LOOKS);
    const whole = emptiest.filter((it) => index.activeIn(it).every((on) => index.hasHoleOn(on)));
    if (whole.length > 0) return whole.slice(0, wanted);
    return this.#takesPartial && unused.isAwaited ? emptiest.slice(0, 1) : [];
  }

  #end(isExhausted: boolean): void {
    const map = this.#map;
    for (const { stripe, unreadable } of this.#evacuations.splice(0)) {
      if (unreadable?.length && map.index.activeIn(stripe).length > 0) map.index.stuck.add(stripe);
      map.index.engage(stripe, -1);
    }
    map.isExhausted = isExhausted;
    map.unused.wake();
  }
}

/** Declares the garbage in a stripe directory as work for `trigger` and `reclaim`. */
export const stripeGarbage = defineResource({
  name: "stripeGarbage",
  summary: "The garbage in a stripe directory.",
  kind: backlogKind,
  options: Options,
}, (options): Backlog => new StripeGarbage(options));
