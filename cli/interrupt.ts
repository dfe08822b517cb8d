import process from "node:process";

const STATUSES = { SIGINT: 130, SIGTERM: 143 } as const;

/** The user asked the command to stop. */
export class Interrupted extends Error {
  readonly status: number;

  constructor(signal: keyof typeof STATUSES) {
    super(`Stopped by ${signal}`);
    this.status = STATUSES[signal];
  }
}

/** Aborts at the first Ctrl-C or SIGTERM, so that work can tidy up. The second ends the process. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    process.on(signal, () => {
      if (controller.signal.aborted) process.exit(STATUSES[signal]);
      controller.abort(new Interrupted(signal));
    });
  }
  return controller.signal;
}
