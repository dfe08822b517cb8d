import { Watchers } from "../../core/flow/watchers.ts";
import { type Kind, kind } from "../../core/graph/resource.ts";
import type { Clock } from "../../core/ports/clock.ts";

/** How busy a volume's users keep it. Background work gives way by this. */
export class Load {
  readonly clock: Clock;
  /** The requests under way. */
  active = 0;
  /** The requests begun so far. */
  requests = 0;
  /** The length of all the pauses that have ended. */
  pastIdleMs = 0;
  #idleSince: number;
  readonly #watchers = new Watchers();

  constructor(clock: Clock) {
    this.clock = clock;
    this.#idleSince = clock.now();
  }

  /** How long no request has been under way. */
  get idleMs(): number {
    return this.active > 0 ? 0 : this.clock.now() - this.#idleSince;
  }

  begin(): void {
    this.pastIdleMs += this.idleMs;
    this.active++;
    this.requests++;
  }

  end(): void {
    if (--this.active === 0) this.#idleSince = this.clock.now();
    this.#watchers.tell();
  }

  /** Calls `listener` whenever a request has ended. The result stops that. */
  watch(listener: () => void): () => void {
    return this.#watchers.add(listener);
  }
}

export const loadKind: Kind<Load> = kind("load", "idleMs");
