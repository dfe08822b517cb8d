/**
 * The WebAssembly SIMD kernel. Each schedule becomes a module of its own. WebAssembly sees only
 * its own memory, so cells are copied in and out, a tile at a time.
 */
import type { Schedule } from "../../code.ts";
import { blockwise } from "../blockwise.ts";
import type { Kernel, Program } from "../kernel.ts";
import { fuse } from "../fuse.ts";
import { plainKernel } from "../plain.ts";
import { checkChecksum, checkRun } from "../validate.ts";
import { type Checksum, createChecksum } from "./checksum.ts";
import { compilePasses } from "./compile-passes.ts";
import { Workspace } from "./workspace.ts";

/** For one tile of every slot: half of a small level 2 cache. */
const CACHE_BYTES = 256 * 1024;
/** Below this, setting up a copy costs more than making it. */
const LEAST_TILE_BYTES = 4096;
/** About the most for one tile of every slot, though each gets at least a line. */
const MEMORY_BYTES = 16 * 2 ** 20;
const LINE_BYTES = 64;

/** Makes the kernel, or throws if the runtime has no WebAssembly with SIMD. */
export function createWasmKernel(): Kernel {
  const workspace = new Workspace();
  const checksum = createChecksum(workspace);
  return {
    name: "wasm-simd",
    allocate: plainKernel.allocate,
    compile: (schedule: Schedule): Program => compile(schedule, workspace, checksum),
    checksum(bytes: Uint8Array, previous = 0): number {
      checkChecksum(bytes, previous);
      return checksum(bytes, previous);
    },
    checksums: blockwise(checksum),
  };
}

function tileBytesOf(slots: number): number {
  const bytes = Math.min(Math.max(CACHE_BYTES / slots, LEAST_TILE_BYTES), MEMORY_BYTES / slots);
  // An odd number of lines apart, slots spread over all the sets of a cache.
  return (Math.floor(bytes / LINE_BYTES) | 1) * LINE_BYTES;
}

function compile(schedule: Schedule, workspace: Workspace, checksum: Checksum): Program {
  const { cells, stored, slots, passes } = fuse(schedule);
  const tileBytes = tileBytesOf(Math.max(slots, 1));
  const runPasses = compilePasses(passes, tileBytes, workspace.memory);
  const written = new Set(passes.flatMap(({ rows }) => rows.map(({ target }) => target)));
  const inputs = [...stored.keys()].filter((slot) => !written.has(slot));
  const outputs = [...stored.keys()].filter((slot) => written.has(slot));
  return {
    run(buffers, geometry, checksums): void {
      checkRun({ cells, stored }, buffers, geometry, checksums);
      const { cellBytes, cellsPerBuffer, stripes = 1 } = geometry;
      const heap = workspace.reserve(slots * tileBytes);
      const part = (cell: number, stripe: number, at: number, bytes: number): Uint8Array => {
        const { buffer, byteOffset } = buffers[Math.floor(cell / cellsPerBuffer)];
        const start = (stripe * cellsPerBuffer + cell % cellsPerBuffer) * cellBytes + at;
        return new Uint8Array(buffer, byteOffset + start, bytes);
      };
      for (let stripe = 0; stripe < stripes; stripe++) {
        for (let at = 0; at < cellBytes; at += tileBytes) {
          const bytes = Math.min(tileBytes, cellBytes - at);
          for (const slot of inputs) {
            heap.set(part(stored[slot], stripe, at, bytes), slot * tileBytes);
          }
          runPasses(bytes);
          for (const slot of outputs) {
            const start = slot * tileBytes;
            part(stored[slot], stripe, at, bytes).set(heap.subarray(start, start + bytes));
          }
        }
      }
      for (let stripe = 0; checksums && stripe < stripes; stripe++) {
        for (const cell of stored) {
          checksums[stripe * cells + cell] = checksum(part(cell, stripe, 0, cellBytes), 0);
        }
      }
    },
  };
}
