import { Buffer } from "node:buffer";
import type { ByteReader } from "../core/ports/tree.ts";
import { KiB, MiB } from "../core/units.ts";

/** Reads to the end in chunks that are the receiver's to keep, and closes the reader. */
export async function* chunksOf(reader: ByteReader): AsyncGenerator<Uint8Array> {
  try {
    // Small at first, since most files are.
    for (let room = Buffer.allocUnsafeSlow(64 * KiB);;) {
      const bytes = await reader.read(room);
      if (bytes === 0) return;
      if (bytes < room.length / 2) yield new Uint8Array(room.subarray(0, bytes));
      else {
        yield room.subarray(0, bytes);
        room = Buffer.allocUnsafeSlow(MiB);
      }
    }
  } finally {
    reader.close();
  }
}
