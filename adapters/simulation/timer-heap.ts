/** A task that waits for its time. */
export interface Timer {
  readonly dueMs: number;
  readonly task: () => void;
  /** Breaks ties, so that timers of one instant run in the order in which they were set. */
  readonly serial: number;
  /** Its place in the heap, or -1 once it has left. */
  index: number;
}

/** Timers, the earliest first. A cancelled one leaves at once, so long time-outs never pile up. */
export class TimerHeap {
  readonly #timers: Timer[] = [];
  #serial = 0;

  get first(): Timer | undefined {
    return this.#timers[0];
  }

  add(dueMs: number, task: () => void): Timer {
    const timer: Timer = { dueMs, task, serial: this.#serial++, index: this.#timers.length };
    this.#timers.push(timer);
    this.#settle(timer, timer.index);
    return timer;
  }

  /** Does nothing if the timer has left already. */
  remove(timer: Timer): void {
    if (timer.index < 0) return;
    const last = this.#timers.pop()!;
    if (last !== timer) this.#settle(last, timer.index);
    timer.index = -1;
  }

  /** Moves the hole at `index` up or down until `timer` fits in it. */
  #settle(timer: Timer, index: number): void {
    const timers = this.#timers;
    while (index > 0) {
      const parent = (index - 1) >> 1;
      if (!isBefore(timer, timers[parent])) break;
      (timers[index] = timers[parent]).index = index;
      index = parent;
    }
    for (let child = 2 * index + 1; child < timers.length; child = 2 * index + 1) {
      if (child + 1 < timers.length && isBefore(timers[child + 1], timers[child])) child++;
      if (!isBefore(timers[child], timer)) break;
      (timers[index] = timers[child]).index = index;
      index = child;
    }
    (timers[index] = timer).index = index;
  }
}

function isBefore(a: Timer, b: Timer): boolean {
  return a.dueMs < b.dueMs || (a.dueMs === b.dueMs && a.serial < b.serial);
}
