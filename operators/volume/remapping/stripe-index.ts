import { Allocator } from "../state/allocator.ts";
import type { UnitMap } from "../state/unit-map.ts";
import type { StripeDirectory } from "./stripe-directory.ts";

/** How many stripes are compared to choose a partner. */
const PARTNER_LOOKS = 8;

/**
 * Finds stripes by what they hold. A hole is a data slot without a unit: its bytes still count in
 * the parity. Stripes that are busy, as victims or with units on their way, are found by neither.
 */
export class StripeIndex {
  readonly #map: UnitMap;
  readonly #directory: StripeDirectory;
  /** Stripes with units and holes: in lane m by a hole on member m, and in lane members + m if hot. */
  readonly #holes = new Allocator();
  /** Stripes that are not full, in a lane for each number of units. */
  readonly #ranks = new Allocator();
  readonly #busy = new Map<number, number>();
  /** In order of age. */
  readonly #hot = new Set<number>();
  readonly #mostHot: number;
  /** Stripes with a unit that could not be read, which make no victims until one leaves. */
  readonly stuck: Set<number> = new Set();
  #cursor = 0;

  constructor(map: UnitMap, directory: StripeDirectory, hotStripes: number) {
    this.#map = map;
    this.#directory = directory;
    this.#mostHot = hotStripes;
    const { members, stripes } = directory;
    for (let lane = 0; lane < 2 * members.length; lane++) this.#holes.addTaken(lane, stripes);
    for (let lane = 0; lane < members.length - 1; lane++) this.#ranks.addTaken(lane, stripes);
    for (const stripe of directory.used()) this.refresh(stripe);
  }

  /** How many stripes hold nothing but garbage. */
  get empties(): number {
    return this.#ranks.freeIn(0);
  }

  /** Whether any stripe has a hole and could be a victim. */
  get hasVictims(): boolean {
    return this.#ranks.free > 0;
  }

  get isAnyBusy(): boolean {
    return this.#busy.size > 0;
  }

  isBusy(stripe: number): boolean {
    return this.#busy.has(stripe);
  }

  isHot(stripe: number): boolean {
    return this.#hot.has(stripe);
  }

  /** The members on which a stripe has units. */
  activeIn(stripe: number): number[] {
    const directory = this.#directory;
    return directory.members.filter((it) =>
      this.#map.unitAt(directory.slotOf(stripe, it)) !== undefined
    );
  }

  holesIn(stripe: number): number[] {
    const directory = this.#directory;
    const parity = directory.parityOf(stripe);
    return directory.members.filter((it) =>
      it !== parity && this.#map.unitAt(directory.slotOf(stripe, it)) === undefined
    );
  }

  /** Up to `count` stripes, those with the fewest units first. */
  emptiest(count: number): number[] {
    const stripes: number[] = [];
    for (let lane = 0; lane < this.#directory.members.length - 1; lane++) {
      stripes.push(...this.#some(this.#ranks, lane, count - stripes.length));
    }
    return stripes;
  }

  hasHoleOn(member: number): boolean {
    return this.#holes.freeIn(member) > 0;
  }

  /**
   * A stripe with a hole on the first of the members, a hot one if there is any. Of a few, it is the
   * one that they would leave fullest, so that garbage gathers in the others.
   */
  partnerFor(members: readonly number[]): number | undefined {
    const hot = this.#directory.members.length + members[0];
    const lane = this.#holes.freeIn(hot) > 0 ? hot : members[0];
    let [best, fewest]: [number | undefined, number] = [undefined, Infinity];
    for (const stripe of this.#some(this.#holes, lane, PARTNER_LOOKS)) {
      const left = this.holesIn(stripe).filter((it) => !members.includes(it)).length;
      if (left < fewest) [best, fewest] = [stripe, left];
      this.#cursor = stripe + 1;
    }
    return best;
  }

  /** Counts a reason for a stripe to be busy in, or out. */
  engage(stripe: number, change: 1 | -1): void {
    const count = (this.#busy.get(stripe) ?? 0) + change;
    if (count > 0) this.#busy.set(stripe, count);
    else this.#busy.delete(stripe);
    if (count === 0 || count === change) this.refresh(stripe);
  }

  /** A newly written stripe is hot, and the oldest turns cold to make room. */
  warm(stripe: number): void {
    this.#hot.delete(stripe);
    this.#hot.add(stripe);
    if (this.#hot.size <= this.#mostHot) return;
    const [oldest] = this.#hot;
    this.#hot.delete(oldest);
    this.refresh(oldest);
  }

  /** Looks at a stripe again, after it has changed. */
  refresh(stripe: number): void {
    const width = this.#directory.members.length;
    const isListed = !this.isBusy(stripe) && this.#directory.parityOf(stripe) >= 0;
    const holes = isListed ? this.holesIn(stripe) : [];
    const units = width - 1 - holes.length;
    for (let at = 0; at < width; at++) {
      const isOffered = units > 0 && holes.includes(at);
      list(this.#holes, at, stripe, isOffered);
      list(this.#holes, width + at, stripe, isOffered && this.isHot(stripe));
      if (at < width - 1) list(this.#ranks, at, stripe, at === units && !this.stuck.has(stripe));
    }
  }

  #some(lanes: Allocator, lane: number, most: number): number[] {
    const stripes: number[] = [];
    for (let from = this.#cursor; stripes.length < Math.min(most, lanes.freeIn(lane));) {
      stripes.push(lanes.peek(lane, from));
      from = stripes.at(-1)! + 1;
    }
    return stripes;
  }
}

function list(lanes: Allocator, lane: number, stripe: number, isListed: boolean): void {
  if (lanes.isFree(lane, stripe) === isListed) return;
  if (isListed) lanes.give(lane, stripe);
  else lanes.mark(lane, stripe);
}
