/**
 * CRC-32C by XOR alone, since WebAssembly has no carry-less multiplication.
 *
 * The polynomial divides y^209 + y^144 + y^54 + y^39 + y^14 + 1 for y = x, and so also for y = x^8
 * and y = x^128, because squaring is linear here. Dividing a message by such a multiple leaves its
 * checksum as it was, and takes five XORs of whole vectors a step. Dividing by one and then the
 * other leaves about 209 bytes for the table.
 */
import { crc32c } from "../crc32c.ts";
import {
  advance,
  get,
  instantiate,
  load,
  repeatWhileBelow,
  type Routine,
  store,
  VECTOR_BYTES,
  xor,
} from "./assembler.ts";
import type { Workspace } from "./workspace.ts";

const DEGREE = 209;
const LOWER_POWERS = [144, 54, 39, 14, 0];
/** The bytes that y stands for in each division. */
const UNITS = [16, 1];
const CHUNK_BYTES = 128 * 1024;
/** Shorter messages go straight to the table. */
const LEAST_BYTES = DEGREE + VECTOR_BYTES;

/** The workspace holds the message, and then the quotient with zeros before and after it. */
const MARGIN_BYTES = (DEGREE + 3) * VECTOR_BYTES;
const QUOTIENT = CHUNK_BYTES + 2 * MARGIN_BYTES;

/** The CRC-32C of `bytes`, continued from the checksum `previous`. */
export type Checksum = (bytes: Uint8Array, previous: number) => number;

/** Makes a checksum that works in `workspace`. */
export function createChecksum(workspace: Workspace): Checksum {
  const routines = instantiate(UNITS.map(divisionRoutine), workspace.memory);
  const divisions = UNITS.map((unit) => ({
    divisorBytes: DEGREE * unit,
    sweep: routines[`by${unit}`],
  }));

  function checksumChunk(chunk: Uint8Array, previous: number): number {
    if (chunk.length < LEAST_BYTES) return crc32c(chunk, previous);
    const heap = workspace.reserve(QUOTIENT + CHUNK_BYTES + MARGIN_BYTES);
    heap.set(chunk);
    // Starting from a state is the same as adding it to the first four bytes.
    for (let at = 0; at < 4; at++) heap[at] ^= ~previous >>> 8 * at;
    let start = 0;
    for (const { divisorBytes, sweep } of divisions) {
      const quotientBytes = (chunk.length - start - divisorBytes) & -VECTOR_BYTES;
      if (quotientBytes <= 0) continue;
      const [behind, end] = [QUOTIENT - divisorBytes, QUOTIENT + quotientBytes];
      heap.fill(0, behind, QUOTIENT).fill(0, end, end + divisorBytes + VECTOR_BYTES);
      sweep(start, start + quotientBytes, behind, QUOTIENT);
      start += quotientBytes;
      sweep(start, chunk.length, behind + quotientBytes, start);
    }
    return crc32c(heap.subarray(start, chunk.length), 0xffffffff);
  }

  return (bytes, previous) => {
    for (let at = 0; at < bytes.length; at += CHUNK_BYTES) {
      previous = checksumChunk(bytes.subarray(at, at + CHUNK_BYTES), previous);
    }
    return previous;
  };
}

/**
 * A routine `(from, end, behind, to)` for long division. It adds to each vector of the message
 * the five of the quotient that bear on it, the earliest of which is at `behind`. Written to the
 * quotient, the sums extend it; once it has ended, they are the remainder.
 */
function divisionRoutine(unit: number): Routine {
  const [from, end, behind, to] = [0, 1, 2, 3];
  const earlier = LOWER_POWERS.map((power) => load(get(behind), power * unit));
  return {
    name: `by${unit}`,
    parameters: 4,
    vectors: 0,
    body: repeatWhileBelow(from, end, [
      store(get(to), 0, xor([load(get(from), 0), ...earlier])),
      [from, behind, to].map((pointer) => advance(pointer, VECTOR_BYTES)),
    ]),
  };
}
