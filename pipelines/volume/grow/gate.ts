/** Lets calls through, but for the time that someone holds them back. One holds it at a time. */
export class Gate {
  #active = 0;
  #onIdle: (() => void) | undefined;
  #held: (() => void)[] | undefined;

  /** Calls that were held start in the order in which they came. */
  pass<T>(work: () => Promise<T>): Promise<T> {
    if (!this.#held) return this.#run(work);
    return new Promise((resolve) => this.#held!.push(() => resolve(this.#run(work))));
  }

  /** Waits for the calls under way, and holds later ones until `work` has ended. */
  async hold<T>(work: () => Promise<T>): Promise<T> {
    const held = this.#held = [] as (() => void)[];
    try {
      if (this.#active > 0) await new Promise<void>((resolve) => this.#onIdle = resolve);
      return await work();
    } finally {
      this.#held = this.#onIdle = undefined;
      for (const start of held) start();
    }
  }

  async #run<T>(work: () => Promise<T>): Promise<T> {
    this.#active++;
    try {
      return await work();
    } finally {
      if (--this.#active === 0) this.#onIdle?.();
    }
  }
}
