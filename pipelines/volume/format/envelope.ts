/** How labels and markers are stored: JSON behind a mark, a length and a checksum, in whole sectors. */
import { selectKernel } from "../../../coding/kernels/select.ts";
import { seedOf } from "../../archive/format/frame.ts";
import { parseJson } from "../../archive/format/version.ts";

const SECTOR_BYTES = 512;
const HEADER_BYTES = 16;
const MARK = new TextEncoder().encode("STRIPEVL");

/** The stored form of `value`. Its checksum is bound to `place`. */
export function envelop(value: unknown, place: string): Uint8Array {
  const body = new TextEncoder().encode(JSON.stringify(value));
  const stored = new Uint8Array(
    Math.ceil((HEADER_BYTES + body.length) / SECTOR_BYTES) * SECTOR_BYTES,
  );
  const view = new DataView(stored.buffer);
  stored.set(MARK);
  view.setUint32(8, body.length, true);
  view.setUint32(12, selectKernel().checksum(body, seedOf(place)), true);
  stored.set(body, HEADER_BYTES);
  return stored;
}

/** The values of all the sound envelopes for `place` that start on a sector of `area`. */
export function unwrap(area: Uint8Array, place: string): unknown[] {
  const view = new DataView(area.buffer, area.byteOffset, area.length);
  const values: unknown[] = [];
  for (let at = 0; at + SECTOR_BYTES <= area.length; at += SECTOR_BYTES) {
    if (area[at] !== MARK[0] || MARK.some((byte, index) => area[at + index] !== byte)) continue;
    const start = at + HEADER_BYTES;
    const body = area.subarray(start, start + view.getUint32(at + 8, true));
    if (selectKernel().checksum(body, seedOf(place)) !== view.getUint32(at + 12, true)) continue;
    values.push(parseJson(new TextDecoder().decode(body)));
  }
  return values;
}
