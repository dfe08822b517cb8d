import type { Code } from "../code.ts";
import { checkIndex } from "../indices.ts";
import type { Kernel } from "../kernels/kernel.ts";

/** Lends equal buffers with any bytes in them. They are good until the next call. */
export type Scratch = (count: number, bytes: number) => Uint8Array[];

const CACHE_LINE_BYTES = 64;
const MAX_COLUMN_BYTES = 2 ** 31;
/** Larger stripes take several allocations, since a runtime limits the size of each. */
const SLAB_BYTES = 2 ** 28;
const KEPT_SCRATCH_BYTES = 2 ** 23;

/** Zeroed columns for cells of `cellBytes`. */
export function allocateColumns(
  kernel: Kernel,
  code: Code,
  cellBytes: number,
  isShared: boolean,
): Uint8Array[] {
  checkIndex(cellBytes, Math.floor(MAX_COLUMN_BYTES / code.rows) + 1, "cell size");
  return spaced(code.columns, code.rows * cellBytes, (bytes) => kernel.allocate(bytes, isShared));
}

/** Keeps a little memory between calls, since fresh pages cost more than the coding itself. */
export function createScratch(kernel: Kernel): Scratch {
  let kept: Uint8Array | undefined;
  return (count, bytes) =>
    spaced(count, bytes, (slabBytes) => {
      if (count * strideOf(bytes) > KEPT_SCRATCH_BYTES) return kernel.allocate(slabBytes);
      return kept && kept.length >= slabBytes ? kept : kept = kernel.allocate(slabBytes);
    });
}

function spaced(count: number, bytes: number, slabOf: (bytes: number) => Uint8Array): Uint8Array[] {
  const stride = strideOf(bytes);
  const perSlab = Math.max(1, Math.floor(SLAB_BYTES / stride));
  let slab: Uint8Array;
  return Array.from({ length: count }, (_, index) => {
    const start = (index % perSlab) * stride;
    if (start === 0) slab = slabOf(Math.min(perSlab, count - index) * stride);
    return slab.subarray(start, start + bytes);
  });
}

/** Buffers an odd number of cache lines apart do not evict one another. */
function strideOf(bytes: number): number {
  return (Math.ceil(bytes / CACHE_LINE_BYTES) | 1) * CACHE_LINE_BYTES;
}
