/** What a request may take and still be quick: about a trip to the thread pool, and a slow copy. */
const QUICK_MS = 0.04;
const QUICK_MS_PER_BYTE = 1.5e-6;
/** The lateness that adds up before requests move to the pool. */
const MAX_DEBT_MS = 6;
/** One request alone never moves them: the process may merely have lost the processor. */
const MAX_CHARGE_MS = 2;
const MIN_STAY_MS = 20;
const MAX_STAY_MS = 5000;

/**
 * Decides whether requests block or go to the thread pool. The page cache answers in less time than
 * the trip takes, but real disks must work in parallel. A request in the pool cannot prove quick,
 * since it also waits for the event loop, so blocking is tried again after ever longer stays.
 */
export class Pace {
  #debtMs = 0;
  #stayMs = MIN_STAY_MS;
  #blockFromMs = 0;

  mayBlock(nowMs: number): boolean {
    return nowMs >= this.#blockFromMs;
  }

  /** Takes note of a request that blocked. */
  record(bytes: number, startMs: number, endMs: number): void {
    const lateMs = endMs - startMs - QUICK_MS - bytes * QUICK_MS_PER_BYTE;
    this.#debtMs = Math.max(0, this.#debtMs + Math.min(lateMs, MAX_CHARGE_MS));
    if (this.#debtMs === 0) this.#stayMs = MIN_STAY_MS;
    if (this.#debtMs < MAX_DEBT_MS) return;
    this.#debtMs = MAX_DEBT_MS - MAX_CHARGE_MS / 2;
    this.#blockFromMs = endMs + this.#stayMs;
    this.#stayMs = Math.min(2 * this.#stayMs, MAX_STAY_MS);
  }
}
