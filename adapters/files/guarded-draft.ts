import type { Draft } from "../../core/ports/store.ts";
import { ioFailed, systemError } from "./system-error.ts";

/**
 * Gives raw steps the rules of a {@link Draft}. Above all, a failure is final: a second
 * fsync may succeed although the system has dropped the bytes that the first one failed to write.
 */
export function guardedDraft(path: string, steps: Draft): Draft {
  let state: "open" | "busy" | "failed" | "published" | "discarded" = "open";
  let running: Promise<unknown> = Promise.resolve();

  async function run(step: () => Promise<void>, next: typeof state): Promise<void> {
    if (state !== "open") {
      throw ioFailed("write", path, systemError("EBADF", `its draft is marked as ${state}`));
    }
    state = "busy";
    await (running = step().then(() => void (state = next), (error) => {
      state = "failed";
      throw ioFailed("write", path, error);
    }));
  }

  return {
    write: (parts) => run(() => steps.write(parts), "open"),
    publish: () => run(() => steps.publish(), "published"),
    async discard() {
      // A descriptor closed under a running write could be given to another file.
      while (state === "busy") await running.catch(() => {});
      if (state === "published" || state === "discarded") return;
      state = "discarded";
      await steps.discard().catch(() => {});
    },
  };
}
