import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { expanding } from "../../../core/flow/expanding.ts";
import { Watchers } from "../../../core/flow/watchers.ts";
import { defineOperator, defineResource } from "../../../core/graph/define.ts";
import { type Kind, kind } from "../../../core/graph/resource.ts";
import { Band } from "../band.ts";
import { allCells } from "../cells.ts";
import type { Disks } from "../disks.ts";
import { Patch } from "../patch.ts";
import type { PlacedStripe } from "../placed-stripe.ts";
import type { Table } from "../site.ts";
import { type Backlog, backlogKind, type Errand } from "../trigger.ts";
import { LayeredArray, LayeredOptions } from "./layered-array.ts";

/** A round looks at no more stripes than this, and restores no more than `ROUND_BANDS`. */
const ROUND_STRIPES = 256;
const ROUND_BANDS = 6;

/**
 * Tuples whose rebuild into spare space leaves the inner parities for later, since those are read
 * from the few members of one group. Until then they are plainly lost with their member.
 */
export class TupleArray extends LayeredArray implements Backlog<Band[]> {
  readonly isUrgent = false;
  readonly #disks: Disks;
  readonly #innerParities: ReadonlySet<number>;
  /** By member: 1 from when its other cells are in spare space until its inner parities are. */
  readonly #waiting: Table;
  readonly #watchers = new Watchers();
  /** The next stripe to look at. After a crash the look starts again. */
  #next = 0;

  constructor(options: LayeredOptions, name: string) {
    super(options, name);
    this.#disks = options.disks;
    this.#innerParities = new Set(this.layered.code.inner.flatMap(({ parities }) => parities));
    this.#waiting = options.site.table(`${name}.waiting`, options.site.members);
    options.site.report(name, () => ({ innerParitiesWaiting: this.#waiters() }));
  }

  override *stripesFrom(block: number): Generator<PlacedStripe> {
    for (const stripe of super.stripesFrom(block)) {
      const { moveOf } = stripe;
      const slots = this.layered.layout.slots(stripe.index % this.layered.layout.period);
      const waits = (cell: number): boolean =>
        this.#innerParities.has(cell) && !this.#disks.isPresent(slots[cell].member);
      yield { ...stripe, moveOf: moveOf && ((cell) => waits(cell) ? undefined : moveOf(cell)) };
    }
  }

  override rebuilt(members: readonly number[]): void {
    for (const member of this.members) {
      if (members.includes(member)) this.#waiting.set(member, 1);
      else if (this.#disks.isPresent(member) && this.#waiting.get(member)) {
        this.#waiting.set(member, 0);
      }
    }
    this.#next = 0;
    this.#watchers.tell();
  }

  get hasWork(): boolean {
    return this.#waiting.nextSet(0) >= 0 && this.#waiters().length > 0;
  }

  get fill(): number {
    return this.hasWork ? 1 - this.#next / this.stripes : 0;
  }

  get progress(): number {
    return this.#next;
  }

  owes({ kind }: Errand): boolean {
    return kind === "settle" && this.hasWork;
  }

  nextRound(): Band[] {
    const waiters = this.#waiters();
    if (this.#next === this.stripes) {
      super.rebuilt(waiters);
      for (const member of waiters) this.#waiting.set(member, 0);
    }
    const bands: Band[] = [];
    const end = Math.min(this.stripes, this.#next + ROUND_STRIPES);
    while (this.#next < end && bands.length < ROUND_BANDS) {
      const stripe = this.stripeAt(this.#next++);
      const band = new Band(stripe, 0, this.depth);
      band.wanted = allCells(this.codec.code)
        .filter((cell) => waiters.includes(stripe.memberOf(cell)) && stripe.moveOf?.(cell));
      if (band.wanted.length > 0) bands.push(band);
    }
    return bands;
  }

  stalled(): void {
    this.#next = 0;
  }

  watch(listener: () => void): () => void {
    return this.#watchers.add(listener);
  }

  #waiters(): number[] {
    return this.members.filter((it) => this.#waiting.get(it) && !this.#disks.isPresent(it));
  }
}

const tupleArrayKind: Kind<TupleArray> = kind("stripe array", "nextRound");

/** Declares tuples whose inner parities are rebuilt last. It is also the backlog of those. */
export const tupleArray = defineResource({
  name: "tupleArray",
  summary: "Tuples of groups whose inner parities are rebuilt last.",
  kind: tupleArrayKind,
  also: [backlogKind],
  options: LayeredOptions,
}, (options, name): TupleArray => new TupleArray(options, name));

/** Makes a patch to rebuild of each round of a `tupleArray`. */
export const findStranded = defineOperator(
  {
    name: "findStranded",
    summary: "Asks for the cells that a rebuild has left on an absent member.",
    options: z.strictObject({}),
  },
  (): OperatorFunction<Band[], Patch> =>
    expanding((bands, ticket) => bands.length > 0 ? [new Patch("rebuild", bands, ticket)] : []),
);
