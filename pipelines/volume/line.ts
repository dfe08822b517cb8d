/**
 * Keeps the order of calls behind one that takes a while to enter, as a long trim does. Only one
 * span is kept for all who wait, so that joining costs the same however many there are.
 */
export class Line {
  #from = Infinity;
  #to = 0;
  #last: Promise<unknown> = Promise.resolve();

  /** Whether a call for these blocks might overtake one that it overlaps. */
  isInTheWay(from: number, to: number): boolean {
    return from < this.#to && this.#from < to;
  }

  /** Calls `enter` after all before it. Those behind wait until what it gives has settled. */
  join(from: number, to: number, enter: () => void | Promise<void>): Promise<void> {
    this.#from = Math.min(this.#from, from);
    this.#to = Math.max(this.#to, to);
    const entered = this.#last.then(enter);
    const last = this.#last = entered.catch(() => {}).then(() => {
      if (this.#last === last) [this.#from, this.#to] = [Infinity, 0];
    });
    return entered;
  }
}
