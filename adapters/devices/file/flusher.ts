/**
 * Runs one sync at a time, each for all who asked while the last one ran. Linux reports a lost
 * write to one sync only and then forgets it, so two must never overlap, and a failure is final.
 */
export class Flusher {
  readonly #sync: () => Promise<void>;
  #last = Promise.resolve();
  /** At first, because an earlier process may have left writes in the cache. */
  #isDirty = true;
  #isQueued = false;

  constructor(sync: () => Promise<void>) {
    this.#sync = sync;
  }

  /** To be called when a write has ended, before it resolves. */
  noteWrite(): void {
    this.#isDirty = true;
  }

  flush(): Promise<void> {
    if (this.#isQueued || !this.#isDirty) return this.#last;
    this.#isQueued = true;
    return this.#last = this.#last.then(() => {
      this.#isQueued = this.#isDirty = false;
      return this.#sync();
    });
  }
}
