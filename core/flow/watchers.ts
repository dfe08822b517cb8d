/** Those who want to hear that something has changed. They are told at once, in the order they came. */
export class Watchers {
  readonly #listeners = new Set<() => void>();

  /** The result takes the listener off again. */
  add(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  tell(): void {
    for (const listener of this.#listeners) listener();
  }
}
