/** The kernels of the C addon. It checks arguments itself; only a refusal is looked into here. */
import type { Schedule } from "../../code.ts";
import type { Kernel, Program } from "../kernel.ts";
import { fuse, type Fused, MAX_TARGETS } from "../fuse.ts";
import { checkAllocation, checkBlocks, checkChecksum, checkRun } from "../validate.ts";
import { type Addon, type InstructionSet, MAX_SPREAD_BUFFERS } from "./addon.ts";

const LINE_BYTES = 64;

/** A kernel for each instruction set that this CPU has, best first. */
export function nativeKernels(addon: Addon): Kernel[] {
  return addon.instructionSets.map((set) => ({
    name: `native-${set.name}`,
    allocate(bytes: number, isShared = false): Uint8Array {
      checkAllocation(bytes);
      const padded = new Uint8Array(
        new (isShared ? SharedArrayBuffer : ArrayBuffer)(bytes + LINE_BYTES - 1),
      );
      return new Uint8Array(padded.buffer, addon.bytesToLine(padded), bytes);
    },
    compile: (schedule: Schedule): Program => compile(set, schedule),
    checksum: (bytes: Uint8Array, previous = 0): number =>
      set.checksum(bytes, previous) ?? explain(() => checkChecksum(bytes, previous)),
    checksums(bytes: Uint8Array, blockBytes: number, into: Uint32Array, at = 0): void {
      if (set.checksums(bytes, blockBytes, into, at)) return;
      explain(() => checkBlocks(bytes, blockBytes, into, at));
    },
  }));
}

function compile(set: InstructionSet, schedule: Schedule): Program {
  const fused = fuse(schedule);
  const run = set.compile(serialize(fused)) ?? explain();
  const named = { cells: fused.cells, stored: fused.stored };
  return {
    run(buffers, geometry, checksums): void {
      const { cellBytes, cellsPerBuffer, stripes = 1 } = geometry;
      const isDone = buffers?.length > 1 && buffers.length <= MAX_SPREAD_BUFFERS
        ? run(cellBytes, cellsPerBuffer, stripes, checksums, ...buffers)
        : run(cellBytes, cellsPerBuffer, stripes, checksums, buffers);
      if (!isDone) explain(() => checkRun(named, buffers, geometry, checksums));
    },
    runLater: (buffers, { cellBytes, cellsPerBuffer }, start, bytes) =>
      run.later(cellBytes, cellsPerBuffer, start, bytes, ...buffers)?.then((isDone) =>
        void (isDone || explain())
      ),
  };
}

/** If the arguments pass their check, the addon had only one other reason to refuse. */
function explain(check?: () => void): never {
  check?.();
  throw new RangeError("The native kernel could not allocate memory");
}

/** Lays out a `Program` and its `Pass`es as kernel.h declares them. */
export function serialize({ cells, stored, slots, passes }: Fused): Uint32Array {
  const header = [cells, stored.length, slots, passes.length].concat(stored);
  const passWords = 4 + MAX_TARGETS;
  const words = new Uint32Array(
    passes.reduce((sum, { sources }) => sum + passWords + 2 * sources.length, header.length),
  );
  const bytes = new Uint8Array(words.buffer);
  words.set(header);
  let at = header.length;
  for (const { sources, rows, isCold } of passes) {
    const targets = rows.map(({ target }) => target);
    // Alone, an XOR already runs at the speed of memory.
    const prefetches = Number(isCold && passes.length > 1);
    words.set([sources.length, rows.length, Number(rows[0].isXor), prefetches, ...targets], at);
    at += passWords;
    for (const slot of sources) {
      words[at++] = slot;
      rows.forEach(({ coefficients }, row) => bytes[4 * at + row] = coefficients.get(slot) ?? 0);
      at++;
    }
  }
  return words;
}
