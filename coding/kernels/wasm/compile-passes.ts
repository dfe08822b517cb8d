/**
 * Writes the code of each pass, with its coefficients built in.
 *
 * Table lookups are slow in WebAssembly, so a row is worked out by Horner's rule over the bits of
 * its coefficients. Let plane b be the XOR of the sources whose coefficient has bit b set. Then
 *
 *     target = (... (plane 7 * 2 + plane 6) * 2 + ...) * 2 + plane 0
 *
 * which takes at most seven doublings, however many sources there are. The planes of all rows share
 * their partial sums, found by the greedy search of Paar (1997).
 */
import type { Pass } from "../pass.ts";
import {
  addBytes,
  advance,
  and,
  type Bytes,
  call,
  get,
  greaterBytes,
  instantiate,
  integer,
  load,
  repeatWhileBelow,
  type Routine,
  set,
  splat,
  store,
  VECTOR_BYTES,
  xor,
} from "./assembler.ts";

/** A routine's parameters. The last two are 0 and 0x1d: V8 rebuilds a constant at each use. */
const [AT, END, ZERO_BYTE, OVERFLOW_BYTE] = [0, 1, 2, 3];
/** Its vectors: the same two in every lane, the row being summed, the planes, and partial sums. */
const [ZERO, OVERFLOW, SUM, FIRST_PLANE] = [4, 5, 6, 7];
const PLANES = 32;
const FIRST_SHARED = FIRST_PLANE + PLANES;
/** Sums are shared among this many sources at a time, since the search takes cubic time. */
const WINDOW = 12;

/** A vector, and the planes that it is still to be added to: bit `8 * row + b` for plane b. */
interface Addend {
  readonly local: number;
  planes: number;
}

/**
 * Makes a function that runs the passes over the first `bytes` bytes of each slot, rounded up to
 * whole vectors. Slot s starts at address `s * slotBytes`.
 */
export function compilePasses(
  passes: readonly Pass[],
  slotBytes: number,
  memory: WebAssembly.Memory,
): (bytes: number) => void {
  const routines = passes.map((pass) => passRoutine(pass, (slot) => slot * slotBytes));
  const body = routines.map((_, index) =>
    call(index, integer(0), get(0), integer(0), integer(0x1d))
  );
  return instantiate([...routines, { name: "run", parameters: 1, vectors: 0, body }], memory).run;
}

function passRoutine(pass: Pass, addressOf: (slot: number) => number): Routine {
  const loadSlot = (slot: number): Bytes => load(get(AT), addressOf(slot));
  const isXor = pass.rows.length === 1 && pass.rows[0].isXor;
  const { setUp, sums, locals } = isXor
    ? { setUp: [], sums: [sumOf(pass.sources.map(loadSlot))], locals: FIRST_PLANE }
    : products(pass, loadSlot);
  const stores = sums.map((sum, row) => store(get(AT), addressOf(pass.rows[row].target), sum));
  return {
    parameters: ZERO,
    vectors: locals - ZERO,
    body: [
      set(ZERO, splat(get(ZERO_BYTE))),
      set(OVERFLOW, splat(get(OVERFLOW_BYTE))),
      repeatWhileBelow(AT, END, [setUp, stores, advance(AT, VECTOR_BYTES)]),
    ],
  };
}

function products(
  { sources, rows }: Pass,
  loadSlot: (slot: number) => Bytes,
): { setUp: Bytes; sums: Bytes[]; locals: number } {
  const setUp: Bytes[] = [];
  let locals = FIRST_SHARED;
  let begun = 0;
  for (let first = 0; first < sources.length; first += WINDOW) {
    const addends = sources.slice(first, first + WINDOW).map((slot, index) => {
      setUp.push(set(FIRST_SHARED + index, loadSlot(slot)));
      const bytes = rows.map(({ coefficients }, row) => (coefficients.get(slot) ?? 0) << 8 * row);
      return { local: FIRST_SHARED + index, planes: bytes.reduce((a, b) => a | b) };
    });
    setUp.push(shareSums(addends));
    locals = Math.max(locals, FIRST_SHARED + addends.length);
    for (let plane = 0; plane < PLANES; plane++) {
      const parts = addends.filter(({ planes }) => planes >> plane & 1).map(({ local }) =>
        get(local)
      );
      if (parts.length === 0) continue;
      if (begun >> plane & 1) parts.push(get(FIRST_PLANE + plane));
      setUp.push(set(FIRST_PLANE + plane, xor(parts)));
      begun |= 1 << plane;
    }
  }
  return { setUp, sums: rows.map((_, row) => horner(row, begun)), locals };
}

/** While two addends go into several planes together, adds them once and appends their sum. */
function shareSums(addends: Addend[]): Bytes {
  const code: Bytes[] = [];
  for (let pair; (pair = mostSharedPair(addends));) {
    const local = FIRST_SHARED + addends.length;
    const planes = pair[0].planes & pair[1].planes;
    for (const addend of pair) addend.planes ^= planes;
    addends.push({ local, planes });
    code.push(set(local, xor(pair.map((addend) => get(addend.local)))));
  }
  return code;
}

/** Of equals it takes the newest, whose addends are the likeliest to be in registers still. */
function mostSharedPair(addends: readonly Addend[]): [Addend, Addend] | undefined {
  let best: [Addend, Addend] | undefined;
  let most = 2;
  for (let a = 0; a < addends.length; a++) {
    for (let b = 0; b < a; b++) {
      let count = 0;
      for (let bits = addends[a].planes & addends[b].planes; bits; bits &= bits - 1) count++;
      if (count >= most) [best, most] = [[addends[a], addends[b]], count];
    }
  }
  return best;
}

function horner(row: number, nonEmptyPlanes: number): Bytes {
  let parts: Bytes[] = [];
  for (let plane = 8 * row + 7; plane >= 8 * row; plane--) {
    if (parts.length > 0) {
      const shifted = [set(SUM, xor(parts)), addBytes(get(SUM), get(SUM))];
      parts = [shifted, and(greaterBytes(get(ZERO), get(SUM)), get(OVERFLOW))];
    }
    // The plane goes in before the overflow, which takes longest to arrive.
    if (nonEmptyPlanes >> plane & 1) parts.splice(1, 0, get(FIRST_PLANE + plane));
  }
  return sumOf(parts);
}

function sumOf(parts: readonly Bytes[]): Bytes {
  return parts.length > 0 ? xor(parts) : get(ZERO);
}
