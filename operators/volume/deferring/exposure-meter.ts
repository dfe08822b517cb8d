import type { Clock } from "../../../core/ports/clock.ts";
import type { Site, Table } from "../site.ts";

/** What is stored: when, and three sums up to then. */
const [AS_OF_MS, TOTAL_MS, UNPROTECTED_MS, BYTE_MS] = [0, 1, 2, 3];
const WORDS = 8;

/**
 * Sums up, over a volume's life, how long and how much data has had stale parity. It is stored
 * when exposure begins or ends, so the time after a crash counts as whatever was left behind.
 */
export class ExposureMeter {
  readonly #clock: Clock;
  /** The numbers as two words each, and a flag for whether they were ever stored. */
  readonly #table: Table;
  readonly #view = new DataView(new ArrayBuffer(4 * WORDS));
  readonly #sums: number[];
  #bytes: number;
  #sinceMs: number;

  constructor(site: Site, clock: Clock, name: string, staleBytes: number) {
    this.#clock = clock;
    const table = this.#table = site.table(name, WORDS + 1);
    for (let at = 0; at < WORDS; at++) this.#view.setUint32(4 * at, table.get(at));
    this.#sums = Array.from({ length: WORDS / 2 }, (_, at) => this.#view.getFloat64(8 * at));
    if (table.get(WORDS) === 0) this.#sums[AS_OF_MS] = clock.now();
    this.#bytes = staleBytes;
    this.#sinceMs = this.#sums[AS_OF_MS];
  }

  /** How long some parity has been stale without a break. */
  get ageMs(): number {
    return this.#bytes > 0 ? this.#clock.now() - this.#sinceMs : 0;
  }

  /** The share of the time with stale parity, and the mean of the bytes under it. */
  get means(): { unprotected: number; lagBytes: number } {
    const sums = this.#advance();
    const totalMs = sums[TOTAL_MS] || 1;
    return { unprotected: sums[UNPROTECTED_MS] / totalMs, lagBytes: sums[BYTE_MS] / totalMs };
  }

  note(staleBytes: number): void {
    const sums = this.#advance();
    const hasTurned = staleBytes > 0 !== this.#bytes > 0;
    this.#bytes = staleBytes;
    if (!hasTurned) return;
    this.#sinceMs = sums[AS_OF_MS];
    sums.forEach((sum, at) => this.#view.setFloat64(8 * at, sum));
    for (let at = 0; at < WORDS; at++) this.#table.set(at, this.#view.getUint32(4 * at));
    this.#table.set(WORDS, 1);
  }

  #advance(): number[] {
    const sums = this.#sums;
    const nowMs = this.#clock.now();
    // The clock may have been set back.
    const ms = Math.max(0, nowMs - sums[AS_OF_MS]);
    sums[AS_OF_MS] = nowMs;
    sums[TOTAL_MS] += ms;
    sums[UNPROTECTED_MS] += this.#bytes > 0 ? ms : 0;
    sums[BYTE_MS] += this.#bytes * ms;
    return sums;
  }
}
