/** Leaves out the space that a trace never touches. */
import { InvalidInput } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import { formatSize, GiB, KiB, MiB } from "../../core/units.ts";
import type { Batches } from "../replay/replay.ts";

const MOST_BYTES = 256 * GiB;
/** Gaps are left out by the MiB, unless that keeps more than this, which takes long to fill. */
const EASY_BYTES = 512 * MiB;
const FINE_BYTES = 64 * KiB;

/** How much is kept, and where each offset then lies. Their order stays. */
export function withoutGaps(
  path: string,
  batches: Batches,
): { readonly bytes: number; place(offset: number): number } {
  const touched = new Set<number>();
  for (const batch of batches) {
    for (const { kind, offset, bytes } of batch) {
      if (kind === "trim") continue;
      for (let at = Math.floor(offset / FINE_BYTES); at * FINE_BYTES < offset + bytes; at++) {
        touched.add(at);
      }
      checkSpan(path, touched.size * FINE_BYTES);
    }
  }
  const coarse = new Set(Array.from(touched, (at) => Math.floor(at * FINE_BYTES / MiB)));
  const unitBytes = coarse.size * MiB <= EASY_BYTES ? MiB : FINE_BYTES;
  const kept = Float64Array.from(unitBytes === MiB ? coarse : touched).sort();
  return {
    bytes: kept.length * unitBytes,
    place(offset) {
      const wanted = Math.floor(offset / unitBytes);
      let low = 0;
      for (let high = kept.length; low < high;) {
        const middle = (low + high) >>> 1;
        if (kept[middle] < wanted) low = middle + 1;
        else high = middle;
      }
      return low * unitBytes + (kept[low] === wanted ? offset - wanted * unitBytes : 0);
    },
  };
}

export function checkSpan(path: string, bytes: number): void {
  if (bytes <= MOST_BYTES) return;
  throw new InvalidInput(
    `A trace may span 256 GiB, and ${quote(path)} spans ${formatSize(bytes)} or more. ` +
      "Replay a part of it with --requests.",
  );
}
