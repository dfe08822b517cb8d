/** Remembers what was costly to make, and forgets the least recently used first. */
export class BoundedCache<Key, Value> {
  readonly #entries = new Map<Key, Value>();
  readonly #capacity: number;
  readonly #weigh: (value: Value) => number;
  #weight = 0;
  #newest: Key | undefined;

  /** Values are kept while their weights add up to at most `capacity`. The newest always stays. */
  constructor(capacity: number, weigh: (value: Value) => number = () => 1) {
    this.#capacity = capacity;
    this.#weigh = weigh;
  }

  /** The value kept under `key`, or else the one that `make` gives. */
  get(key: Key, make: () => Value): Value {
    let value = this.#entries.get(key);
    if (value !== undefined && key === this.#newest) return value;
    if (value === undefined) {
      value = make();
      this.#weight += this.#weigh(value);
    }
    this.#entries.delete(key);
    for (const [oldest, forgotten] of this.#entries) {
      if (this.#weight <= this.#capacity) break;
      this.#entries.delete(oldest);
      this.#weight -= this.#weigh(forgotten);
    }
    this.#entries.set(key, value);
    this.#newest = key;
    return value;
  }
}
