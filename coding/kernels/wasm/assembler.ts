/**
 * Just enough of the WebAssembly binary format to write SIMD loops. Instructions nest as they do
 * in the folded text format: `xor(get(0), load(get(1), 16))`.
 */

/** Bytes, nested to any depth so that joining pieces copies nothing. */
export type Bytes = number | readonly Bytes[];

/** A function with no result. Its locals are numbered: the parameters first, then the vectors. */
export interface Routine {
  /** The name to export it under, if any. */
  readonly name?: string;
  /** How many 32-bit integers it takes, at most four. */
  readonly parameters: number;
  readonly vectors: number;
  readonly body: Bytes;
}

export const VECTOR_BYTES = 16;
const I32 = 0x7f;
const V128 = 0x7b;
const END = 0x0b;
const SIMD = 0xfd;

/** The value of a local. */
export const get = (local: number): Bytes => [0x20, unsigned(local)];
/** Stores a value in a local. */
export const set = (local: number, value: Bytes): Bytes => [value, 0x21, unsigned(local)];
/** Calls the routine at this place in the module. */
export const call = (index: number, ...values: Bytes[]): Bytes => [values, 0x10, unsigned(index)];
/** An integer that is not negative. */
export const integer = (value: number): Bytes => [0x41, leb128(value, 0x40)];
/** Adds a constant to an integer local. */
export const advance = (local: number, by: number): Bytes =>
  set(local, [get(local), integer(by), 0x6a]);
/** Runs `body` once, and again for as long as the local `at` is below the local `end`. */
export const repeatWhileBelow = (at: number, end: number, body: Bytes): Bytes => [
  [0x03, 0x40, body],
  [get(at), get(end), 0x49, 0x0d, 0, END],
];

/** The vector at `address + offset`. */
export const load = (address: Bytes, offset: number): Bytes => [
  address,
  [SIMD, 0x00, 0, unsigned(offset)],
];
/** Writes a vector to `address + offset`. */
export const store = (address: Bytes, offset: number, value: Bytes): Bytes => [
  [address, value],
  [SIMD, 0x0b, 0, unsigned(offset)],
];
/** The vector with the low byte of an integer in every lane. */
export const splat = (value: Bytes): Bytes => [value, SIMD, 0x0f];
/** Bitwise and. */
export const and = (a: Bytes, b: Bytes): Bytes => [a, b, SIMD, 0x4e];
/** Bitwise exclusive or of one or more vectors. */
export const xor = (values: readonly Bytes[]): Bytes =>
  values.map((value, index) => index === 0 ? value : [value, SIMD, 0x51]);
/** The sum of each pair of bytes, modulo 256. */
export const addBytes = (a: Bytes, b: Bytes): Bytes => [a, b, SIMD, 0x6e];
/** All ones where the signed byte of `a` is the greater, and zero elsewhere. */
export const greaterBytes = (a: Bytes, b: Bytes): Bytes => [a, b, SIMD, 0x27];

/** Compiles routines that work on `memory`, and gives those with names. */
export function instantiate(
  routines: readonly Routine[],
  memory: WebAssembly.Memory,
): Record<string, (...parameters: number[]) => void> {
  const types = [0, 1, 2, 3, 4].map((count) => [0x60, list(Array(count).fill(I32)), list([])]);
  const named = routines.flatMap(({ name }, index) =>
    name ? [[text(name), 0, unsigned(index)]] : []
  );
  const bodies = routines.map(({ vectors, body }) =>
    sized([list([[unsigned(vectors), V128]]), body, END])
  );
  const module = new WebAssembly.Module(Uint8Array.from(flatten([
    [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
    [1, sized(list(types))],
    [2, sized(list([[text("host"), text("memory"), 2, 0, 0]]))],
    [3, sized(list(routines.map(({ parameters }) => parameters)))],
    [7, sized(list(named))],
    [10, sized(list(bodies))],
  ])));
  const { exports } = new WebAssembly.Instance(module, { host: { memory } });
  return exports as Record<string, (...parameters: number[]) => void>;
}

/** Seven bits a byte. The last byte stays below `limit`, since a signed number has its sign there. */
function leb128(value: number, limit: number): Bytes {
  return value < limit ? value : [value & 0x7f | 0x80, leb128(value >>> 7, limit)];
}

function unsigned(value: number): Bytes {
  return leb128(value, 0x80);
}

function list(items: readonly Bytes[]): Bytes {
  return [unsigned(items.length), items];
}

function text(ascii: string): Bytes {
  return list(Array.from(ascii, (character) => character.charCodeAt(0)));
}

function sized(bytes: Bytes): Bytes {
  return list(flatten(bytes));
}

function flatten(bytes: Bytes, flat: number[] = []): number[] {
  if (typeof bytes === "number") flat.push(bytes);
  else for (let index = 0; index < bytes.length; index++) flatten(bytes[index], flat);
  return flat;
}
