import type { Host } from "../../core/ports/host.ts";
import { recordId, stampOf } from "./format/objects.ts";

/** Gives the names under which one open archive writes. No other writer can give the same. */
export class Writer {
  readonly id: string;
  readonly #host: Host;
  #clock = 0;
  #records = 0;
  #segments = 0;

  constructor(host: Host) {
    this.#host = host;
    this.id = `${host.process}_${host.randomHex(12)}`;
  }

  /** Makes all later records of this writer win over this one. */
  observe(recordId: string): void {
    this.#clock = Math.max(this.#clock, stampOf(recordId).clock);
  }

  /**
   * Advances the logical clock. It also keeps up with the time of day, so that a write beats an
   * earlier, unfinished one that only an absent member has.
   */
  tick(): number {
    return this.#clock = Math.max(this.#clock + 1, Math.floor(this.#host.clock.now()));
  }

  nextRecord(): string {
    return recordId({ clock: this.tick(), writer: this.id, sequence: this.#records++ });
  }

  nextSegment(): string {
    return `${this.id}-${this.#segments++}`;
  }
}
