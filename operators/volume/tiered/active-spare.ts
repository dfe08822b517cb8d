import { formatSize } from "../../../core/units.ts";
import type { Chores } from "./chores.ts";
import type { ClassPool } from "./class-pool.ts";
import type { TieredMap } from "./tiered-map.ts";

type Mover = Pick<TieredMap<unknown>, "mapped" | "unitBytes" | "isBusy" | "watch" | "changed">;

/** AutoRAID's active hot spare: a repair that waits while chores take absent members out of all groups. */
export class ActiveSpare {
  readonly #map: Mover;
  readonly #pool: ClassPool;
  readonly #chores: Chores;
  #repair: { resolve(): void; reject(error: unknown): void } | undefined;

  constructor(map: Mover, pool: ClassPool, chores: Chores) {
    this.#map = map;
    this.#pool = pool;
    this.#chores = chores;
  }

  /** Whether a repair waits. */
  get isAwaited(): boolean {
    return this.#repair !== undefined;
  }

  /** Fails the repair that waits, if one does. */
  fail(error: unknown): void {
    this.#repair?.reject(error);
  }

  /** Copies every group off absent members, or gives the reason why not. */
  async vacate(absent: readonly number[], signal: AbortSignal): Promise<string | undefined> {
    const [map, pool, chores] = [this.#map, this.#pool, this.#chores];
    const members = absent.filter((it) => !pool.isSpared(it));
    if (members.length === 0) return;
    const room = Math.max(0, pool.capacityWithout(members));
    if (map.mapped > room) {
      const [held, fits] = [map.mapped, room].map((it) => formatSize(it * map.unitBytes));
      return `The volume holds ${held}, and the members that are left have room for ${fits}`;
    }
    signal.throwIfAborted();
    pool.leaving = members;
    chores.retryStuck();
    const abort = (): void => this.fail(signal.reason);
    signal.addEventListener("abort", abort);
    const unwatch = map.watch(() =>
      queueMicrotask(() => {
        const isWorking = map.isBusy || chores.isRegrouping || chores.victim;
        if (!isWorking && !chores.forRepair()) this.#repair?.resolve();
      })
    );
    try {
      await new Promise<void>((resolve, reject) => {
        this.#repair = { resolve, reject };
        map.changed();
      });
      for (const member of members) if (pool.usedOn(member) === 0) pool.setSpared(member, true);
      if (members.some((it) => !pool.isSpared(it))) return "Some of the data could not be moved";
    } finally {
      unwatch();
      signal.removeEventListener("abort", abort);
      [pool.leaving, this.#repair] = [[], undefined];
      chores.retryStuck();
      map.changed();
    }
  }
}
