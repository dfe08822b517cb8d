/** Which stripes have blocks in each of two groups of logs, and which group takes new ones. */
export class LogGroups {
  active = 0;
  /** Stripes that could not be stored. They wait for an errand, a write or a change of members. */
  readonly stuck: Set<number> = new Set();
  /** By group and stripe: how many blocks are logged, in the order of the stripes' first. */
  readonly #counts = [new Map<number, number>(), new Map<number, number>()];

  /** The group that is being emptied. */
  get other(): number {
    return 1 - this.active;
  }

  /** For logs that have just been opened: the fuller group is emptied first. */
  activateEmptier(): void {
    this.active = this.#counts[0].size > this.#counts[1].size ? 1 : 0;
  }

  has(stripe: number): boolean {
    return this.#counts.some((group) => group.has(stripe));
  }

  stripesIn(group: number): Iterable<number> {
    return this.#counts[group].keys();
  }

  /** Whether a group has a stripe that is not stuck. */
  holdsWork(group: number): boolean {
    let stripes = this.#counts[group].size;
    for (const stripe of this.stuck) if (this.#counts[group].has(stripe)) stripes--;
    return stripes > 0;
  }

  /** Hears that a block of a stripe has come or gone. */
  count(group: number, stripe: number, by: 1 | -1): void {
    const count = (this.#counts[group].get(stripe) ?? 0) + by;
    if (count > 0) this.#counts[group].set(stripe, count);
    else this.#counts[group].delete(stripe);
    if (!this.has(stripe)) this.stuck.delete(stripe);
  }

  /** Hears that a stripe could not be stored. */
  noteStuck(stripe: number): void {
    if (this.has(stripe)) this.stuck.add(stripe);
  }
}
