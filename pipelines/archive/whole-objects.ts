/** Reading and writing small objects in one piece. */
import { Buffer } from "node:buffer";
import type { Store } from "../../core/ports/store.ts";
import { GiB, KiB } from "../../core/units.ts";

/** Reads an object, or its first `maxBytes`. */
export async function readObject(store: Store, name: string, maxBytes = GiB): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  for (let offset = 0, want = 4 * KiB; want > 0; want = Math.min(want * 8, maxBytes - offset)) {
    const part = new Uint8Array(want);
    const bytes = await store.read(name, offset, [part]);
    parts.push(part.subarray(0, bytes));
    offset += bytes;
    if (bytes < want) break;
  }
  return parts.length === 1 ? parts[0] : Buffer.concat(parts);
}

/** Stores an object durably, replacing any of the same name. */
export async function writeObject(
  store: Store,
  { name, bytes, owner }: { name: string; bytes: Uint8Array; owner: string },
): Promise<void> {
  const draft = await store.create(name, owner);
  try {
    await draft.write([bytes]);
    await draft.publish();
  } finally {
    await draft.discard();
  }
}
