/** Runs a program without holding up the event loop. */
import type { Geometry, Program } from "../kernels/kernel.ts";

/** Less than this much of a stripe is done sooner than it is handed to another thread. */
const LEAST_PART_BYTES = 2 ** 20;
/** This much takes well under a millisecond natively, and a few on WebAssembly. */
const SLICE_BYTES = 2 ** 23;
const MAX_THREADS = 8;
const LINE_BYTES = 64;

let coreCount: number | undefined;

/** On several threads where the kernel and the memory allow that, and otherwise in slices. */
export async function runInParts(
  program: Program,
  columns: readonly Uint8Array[],
  geometry: Geometry,
): Promise<void> {
  const { cellBytes, cellsPerBuffer: rows } = geometry;
  const stripeBytes = columns.length * rows * cellBytes;
  const threads = Math.min(Math.floor(stripeBytes / LEAST_PART_BYTES), cores(), MAX_THREADS);
  if (threads === 0) return program.run(columns, geometry);
  const started = partsOf(cellBytes, threads).map(([start, bytes]) =>
    program.runLater?.(columns, geometry, start, bytes)
  );
  for (const outcome of await Promise.allSettled(started)) {
    if (outcome.status === "rejected") throw outcome.reason;
  }
  if (!started.includes(undefined)) return;

  for (const [start, bytes] of partsOf(cellBytes, Math.ceil(stripeBytes / SLICE_BYTES))) {
    if (start > 0) await new Promise((resolve) => setTimeout(resolve));
    const cells = columns.flatMap((column) =>
      Array.from(
        { length: rows },
        (_, row) => column.subarray(row * cellBytes + start, row * cellBytes + start + bytes),
      )
    );
    program.run(cells, { cellBytes: bytes, cellsPerBuffer: 1 });
  }
}

/** Whole cache lines, so that no two threads write to one. */
function partsOf(cellBytes: number, count: number): [start: number, bytes: number][] {
  const step = Math.ceil(cellBytes / count / LINE_BYTES) * LINE_BYTES;
  return Array.from(
    { length: Math.ceil(cellBytes / step) },
    (_, at) => [at * step, Math.min(step, cellBytes - at * step)],
  );
}

/** Asked once, since the answer takes system calls. */
function cores(): number {
  return coreCount ??= globalThis.process?.getBuiltinModule?.("node:os").availableParallelism() ??
    1;
}
