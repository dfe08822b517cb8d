/** Neighbouring buckets differ by 1%, from a microsecond up to days. */
const GROWTH = Math.log(1.01);
const LEAST_MS = 0.001;
const BUCKETS = 2800;

/** Response times in constant memory. The mean is exact, and quantiles are within 1%. */
export class Histogram {
  count = 0;
  #totalMs = 0;
  #maxMs = 0;
  readonly #counts = new Float64Array(BUCKETS);

  add(ms: number): void {
    this.count++;
    this.#totalMs += ms;
    this.#maxMs = Math.max(this.#maxMs, ms);
    const bucket = ms < LEAST_MS ? 0 : 1 + Math.floor(Math.log(ms / LEAST_MS) / GROWTH);
    this.#counts[Math.min(BUCKETS - 1, bucket)]++;
  }

  get meanMs(): number {
    return this.count === 0 ? 0 : this.#totalMs / this.count;
  }

  /** The time within which `share` of all were answered. */
  quantileMs(share: number): number {
    let left = Math.ceil(share * this.count);
    const bucket = this.#counts.findIndex((count) => count > 0 && (left -= count) <= 0);
    return bucket <= 0 ? 0 : Math.min(this.#maxMs, LEAST_MS * Math.exp((bucket - 0.5) * GROWTH));
  }
}
