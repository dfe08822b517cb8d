/**
 * How the command takes charge of the pipelines that a script runs. The script has its own copy of
 * the library, so they meet at a global symbol and pass nothing that depends on a module's state.
 */
import type { RunOptions, RunReport } from "./options.ts";

/** Stands in for `Pipeline.run`. `start` is the real thing. */
export type Supervisor = (
  pipeline: object,
  options: RunOptions,
  start: (options: RunOptions) => Promise<RunReport>,
) => Promise<RunReport>;

const KEY = Symbol.for("stripeline.supervisor");
const globals = globalThis as { [KEY]?: Supervisor };

export function supervisor(): Supervisor | undefined {
  return globals[KEY];
}

export function supervise(supervisor: Supervisor): void {
  globals[KEY] = supervisor;
}
