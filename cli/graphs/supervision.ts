import process from "node:process";
import type { Supervisor } from "../../core/graph/run/supervisor.ts";
import { interruption } from "../interrupt.ts";
import { say, warn } from "../output.ts";
import { LiveView } from "./live-view.ts";

/**
 * Gives each run live figures and Ctrl-C. A run that Ctrl-C has drained rejects, so that a script
 * does not go on as if it had finished.
 */
export function supervision(): Supervisor {
  let interrupted: AbortSignal | undefined;
  let running = 0;

  function listen(): AbortSignal {
    const signal = interruption();
    signal.addEventListener("abort", () => {
      if (running === 0) process.exit(signal.reason.status);
      say("Storing what is under way. Ctrl-C again ends it at once.");
    });
    return signal;
  }

  return async (_, options, start) => {
    const signal = interrupted ??= listen();
    signal.throwIfAborted();
    const isShown = running++ === 0 && process.stderr.isTTY && process.env.TERM !== "dumb";
    const view = isShown
      ? new LiveView(process.stderr, process.stdout.isTTY ? [process.stdout] : [])
      : undefined;
    try {
      const report = await start({
        ...options,
        stop: AbortSignal.any([signal, ...options.stop ? [options.stop] : []]),
        onWarning: options.onWarning ?? warn,
        onProgress(report) {
          view?.update(report);
          options.onProgress?.(report);
        },
      });
      view?.finish(report);
      signal.throwIfAborted();
      return report;
    } finally {
      running--;
      view?.close();
    }
  };
}
