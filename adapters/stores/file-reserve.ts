import { randomBytes } from "node:crypto";
import { constants } from "node:fs";
import { open, unlink } from "node:fs/promises";
import type { Reserve } from "../../core/ports/store.ts";
import { MiB } from "../../core/units.ts";

const { O_APPEND, O_CREAT, O_NOFOLLOW, O_NONBLOCK, O_WRONLY } = constants;

/** Holds room as a file of noise, which a file system cannot compress away. */
export function fileReserve(path: string): Reserve {
  let heldBytes = 0;
  let turn: Promise<unknown> = Promise.resolve();

  function inTurn<T>(step: () => Promise<T>): Promise<T> {
    const done = turn.then(step);
    turn = done;
    return done;
  }

  async function grow(bytes: number): Promise<void> {
    if (heldBytes >= bytes) return;
    const file = await open(path, O_WRONLY | O_CREAT | O_APPEND | O_NOFOLLOW | O_NONBLOCK, 0o666);
    try {
      const stats = await file.stat();
      for (heldBytes = stats.size; stats.isFile() && heldBytes < bytes;) {
        heldBytes += (await file.write(randomBytes(Math.min(MiB, bytes - heldBytes)))).bytesWritten;
      }
    } finally {
      await file.close();
    }
  }

  async function remove(): Promise<boolean> {
    heldBytes = 0;
    return await unlink(path).then(() => true, () => false);
  }

  return {
    hold: (bytes) => inTurn(() => grow(bytes).catch(() => {})),
    release: () => inTurn(remove),
  };
}
