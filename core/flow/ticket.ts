import { assert } from "../errors.ts";

/** Why a request failed. Wrapped, because anything at all can be thrown. */
export interface Failure {
  readonly error: unknown;
}

/** What a ticket needs of the `Credit` that issued it. */
export interface Lender {
  /** This lender as a list, shared by its tickets so that each need not make one. */
  readonly alone: readonly Lender[];
  /** Takes bytes back. */
  give(bytes: number): void;
  /** Counts bytes into, or out of, the partial groups that wait for more items. */
  pin(bytes: number): void;
  /** Calls `flush` if those groups come to hold so much that the source could never go on. */
  onStarved(flush: () => void): () => void;
}

type Listener = (failure: Failure | undefined) => void;

const NO_CREDITS: readonly Lender[] = [];
let current: Ticket | undefined;

/**
 * Everything that one item of a flow holds: credit, buffers, locks and someone's promise.
 *
 * Items are plain values, so their ticket travels beside them. It is the current ticket during
 * the `next` call that delivers the item, which carries it through `map`, `filter`, `tap` and
 * every other synchronous operator. A stage that keeps the item past that call claims the ticket.
 * When the last holder lets go, the ticket settles and all that it held is released.
 */
export class Ticket {
  #holders = 1;
  #pins = 0;
  #failure: Failure | undefined;
  #answers = false;
  #listeners: Listener[] | undefined;
  #parents: Ticket[] | undefined;
  #credit: Lender | undefined;
  #creditBytes = 0;
  #credits = NO_CREDITS;
  #wasClaimed = false;
  #isAwaited = false;
  #queue: { queued: number } | undefined;
  #hasQueuedParents = false;
  #isExcused: ((error: unknown) => boolean) | undefined;

  /** Holds the ticket of the item being delivered. An item from a plain source gets a new one. */
  static claim(): Ticket {
    if (!current) return new Ticket();
    current.#wasClaimed = true;
    return current.hold();
  }

  /** The ticket of the item being delivered, if it has one. */
  static get current(): Ticket | undefined {
    return current;
  }

  /** Whether any stage has claimed this ticket. */
  get wasClaimed(): boolean {
    return this.#wasClaimed;
  }

  /** Whether settling lets go of a buffer, a lock or the like, so that it must not come early. */
  get isAwaited(): boolean {
    return this.#isAwaited;
  }

  /** Set as soon as this item, or anything made from it, has failed. */
  get failure(): Failure | undefined {
    return this.#failure;
  }

  /** Whether someone takes charge of this item's failure. */
  get isAnswered(): boolean {
    return this.#answers;
  }

  /** Every credit that cannot be had back before this ticket settles. */
  get credits(): readonly Lender[] {
    return this.#credits;
  }

  /** Throws if anything that this item was made from has failed, perhaps in another of its parts. */
  checkOrigins(): void {
    const origins = new Set<Ticket>([this]);
    for (const ticket of origins) {
      if (ticket.#failure) throw ticket.#failure.error;
      for (const parent of ticket.#parents ?? []) origins.add(parent);
    }
  }

  /** Adds a holder, who must call `release`, `fail` or `deliver` once. */
  hold(): this {
    assert(this.#holders > 0, "a settled ticket is never held again");
    this.#holders++;
    return this;
  }

  /** Lets go. */
  release(): void {
    assert(this.#holders > 0, "a ticket is released once by each holder");
    if (--this.#holders > 0) return;
    this.#leaveQueue();
    for (const listener of this.#listeners ?? []) listener(this.#failure);
    this.#credit?.give(this.#creditBytes);
    for (const parent of this.#parents ?? []) parent.release();
    this.#listeners = this.#parents = undefined;
  }

  /** Fails the item and all it was made from, and lets go. False if nobody will hear of it. */
  fail(error: unknown): boolean {
    this.#mark({ error });
    this.release();
    return this.#answers;
  }

  /** Passes `item` on under this ticket, and lets go. */
  deliver<T>(receiver: { next(item: T): void }, item: T): void {
    const outer = current;
    current = this;
    try {
      receiver.next(item);
    } finally {
      current = outer;
      this.release();
    }
  }

  /** Releases something when the ticket settles, however it ends. */
  onSettled(listener: Listener): void {
    this.#isAwaited = true;
    (this.#listeners ??= []).push(listener);
  }

  /** Like `onSettled`, for whoever made the request and takes charge of its failure. */
  answerTo(listener: Listener): void {
    this.#answers = true;
    (this.#listeners ??= []).push(listener);
  }

  /** Failures for which `test` holds reach neither this item nor those it was made from. */
  excuse(test: (error: unknown) => boolean): void {
    this.#isExcused = test;
  }

  /** Counts the item as queued until it settles, or it or something made from it moves on. */
  waitIn(queue: { queued: number }): void {
    this.#queue = queue;
    queue.queued++;
  }

  /** Takes this item, and those it was made from, out of the queues that count them. */
  moveOn(): void {
    this.#leaveQueue();
    if (!this.#hasQueuedParents) return;
    this.#hasQueuedParents = false;
    for (const parent of this.#parents ?? []) parent.moveOn();
  }

  /** Takes over the caller's hold on `parent`, whose item this one is made from. */
  adopt(parent: Ticket): void {
    (this.#parents ??= []).push(parent);
    this.#answers ||= parent.#answers;
    this.#isAwaited ||= parent.#isAwaited;
    this.#hasQueuedParents = true;
    for (const credit of parent.#credits) this.#note(credit);
    if (this.#pins > 0) parent.pin(1);
    if (this.#failure) parent.#mark(this.#failure);
  }

  /** Makes this ticket give back `bytes` that were taken from `credit`. */
  owe(credit: Lender, bytes: number): void {
    this.#credit = credit;
    this.#creditBytes = bytes;
    this.#note(credit);
  }

  /** Counts the partial groups that this item waits in, so that its credit knows. */
  pin(change: 1 | -1): void {
    const wasPinned = this.#pins > 0;
    this.#pins += change;
    if (wasPinned === this.#pins > 0) return;
    this.#credit?.pin(change * this.#creditBytes);
    for (const parent of this.#parents ?? []) parent.pin(change);
  }

  #leaveQueue(): void {
    if (this.#queue) this.#queue.queued--;
    this.#queue = undefined;
  }

  #note(credit: Lender): void {
    if (this.#credits === NO_CREDITS) this.#credits = credit.alone;
    else if (!this.#credits.includes(credit)) this.#credits = [...this.#credits, credit];
  }

  #mark(failure: Failure): void {
    if (this.#failure || this.#isExcused?.(failure.error)) return;
    this.#failure = failure;
    for (const parent of this.#parents ?? []) parent.#mark(failure);
  }
}

/** Fails one item. With nobody to answer to, as in a plain `pipe`, that ends the stream. */
export function failItem(
  ticket: Ticket,
  error: unknown,
  stream: { error(error: unknown): void },
): void {
  if (!ticket.fail(error)) stream.error(error);
}
