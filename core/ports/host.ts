import type { Clock } from "./clock.ts";

/** What a set takes from the process that runs it. A seeded stand-in replays a whole run. */
export interface Host {
  readonly clock: Clock;
  /** Gives `length` random lower-case hexadecimal digits. */
  randomHex(length: number): string;
  /** Names this process among all processes of all machines, in lower-case letters and digits. */
  readonly process: string;
  /** True only if the named process is known to have ended. One on another machine never is. */
  hasEnded(process: string): boolean;
}
