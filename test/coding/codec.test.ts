import { Buffer } from "node:buffer";
import { describe, expect, it } from "vitest";
import { placeOf } from "../../coding/code.ts";
import { type CellPlace, type Codec, codeFamilies, createCodec } from "../../coding/mod.ts";
import { encodeSchedule } from "../../coding/solve.ts";
import { copyOf, failureOf, noise, same, stripeOf, subsets } from "./model.ts";

describe("createCodec", () => {
  it.each(codeFamilies)(
    "gives the plain kernel's bytes for $example on the default",
    ({ example }) => {
      const [fast, plain] = [createCodec(example), createCodec(example, { kernel: "plain" })];
      expect(plain.kernel).toBe("plain");
      expect(same(stripeOf(fast, 197), stripeOf(plain, 197))).toBe(true);
    },
  );

  it("allocates zeroed columns an odd number of cache lines apart", () => {
    const columns = createCodec("rdp:5").allocate(1024);
    expect(same(columns, Array(6).fill(new Uint8Array(4096)))).toBe(true);
    expect(columns[1].byteOffset - columns[0].byteOffset).toBe(4096 + 64);
  });

  it("takes any equal arrays, a column named twice, no loss and empty cells", () => {
    const codec = createCodec("rs:3+2");
    const stripe = stripeOf(codec, 33);
    const columns = stripe.map((column) => Buffer.concat([Buffer.of(0), column]).subarray(1));
    columns[1].fill(0);
    codec.reconstruct(columns, [4, 1, 1]);
    codec.reconstruct(columns, []);
    expect(same(columns, stripe)).toBe(true);
    expect(codec.verify(stripeOf(codec, 0))).toBe(true);
  });

  it("takes columns that touch in any order, and one buffer for several that it only reads", () => {
    const codec = createCodec("xor:3+1");
    const memory = Uint8Array.of(0, 0, 1, 2, 4, 8);
    codec.encode([4, 2, 2, 0].map((start) => memory.subarray(start, start + 2)));
    expect([...memory]).toEqual([4, 8, 1, 2, 4, 8]);
  });

  it("names the columns that are beyond repair", () => {
    const codec = createCodec("lrc:6+2+2");
    const { _tag, message } = failureOf(() =>
      codec.reconstruct(codec.allocate(1), [0, 1, 2, 3, 6])
    );
    expect(_tag).toBe("DataLost");
    expect(message).toContain("4 of the 5 lost cells (columns: 0, 1, 2, 6)");
  });

  it("rebuilds cells scattered over every column", () => {
    const codec = createCodec("rdp:7");
    const stripe = stripeOf(codec, 2);
    const columns = copyOf(stripe);
    const lost = columns.map((_, column): CellPlace => [column % 6, column]);
    for (const [row, column] of lost) columns[column].fill(0, 2 * row, 2 * row + 2);
    codec.reconstructCells(columns, lost);
    expect(same(columns, stripe)).toBe(true);
  });

  it.each(["evenodd:5", "mirror:1"])("sums every cell of %s as it encodes", (name) => {
    const codec = createCodec(name);
    const cells = Array.from({ length: codec.rows * codec.columns }, (_, cell) => noise(70, cell));
    const checksums = new Uint32Array(cells.length);
    codec.encodeCells(cells, checksums);
    expect([...checksums]).toEqual(cells.map((cell) => codec.checksum(cell)));
    expect(codec.checksum(Buffer.from("6789"), codec.checksum(Buffer.from("12345")))).toBe(
      0xe3069283,
    );
  });

  const wrong = <T>(value: unknown) => value as T;
  const bytes = new Uint8Array(2);
  const overlapping = (columns: Uint8Array[]) => {
    const shared = new Uint8Array(15);
    return columns.with(3, shared.subarray(0, 8)).with(4, shared.subarray(7));
  };
  const transferred = (columns: Uint8Array[]) => {
    structuredClone(null, { transfer: [columns[0].buffer as ArrayBuffer] });
    return columns;
  };
  it.each<[string, (codec: Codec, columns: Uint8Array[]) => unknown]>([
    ["array of 6 columns, got 5", (codec, columns) => codec.encode(columns.slice(1))],
    ["array of 6 columns, got undefined", (codec) => codec.encode(wrong(undefined))],
    ["Column 2 must be a Uint8Array", (codec, all) => codec.encode(all.with(2, wrong([1, 2])))],
    ["Uint16Array", (codec, all) => codec.encode(all.with(0, wrong(new Uint16Array(8))))],
    ["8 bytes like column 0, got 2", (codec, columns) => codec.encode(columns.with(5, bytes))],
    ["multiple of 4, got 7", (codec, all) => codec.encode(all.map((one) => one.subarray(1)))],
    ["0 and 4 must not overlap", (codec, columns) => codec.encode(columns.with(4, columns[0]))],
    ["3 and 4 must not overlap", (codec, columns) => codec.encode(overlapping(columns))],
    ["4 and 3 must not overlap", (codec, all) => codec.reconstruct(overlapping(all), [3])],
    ["must not overlap", (codec, all) => codec.update(overlapping(all), [{ cell: [0, 0], bytes }])],
    ["Column 0 has lost its memory", (codec) => codec.encode(transferred(codec.allocate(2)))],
    ["A schedule must be an object", (codec, columns) => codec.apply(wrong(undefined), columns)],
    ["cells must be an array", (codec) => codec.apply(encodeSchedule(codec.code), wrong(null))],
    ['options must be an object, got "plain"', () => createCodec("rdp:5", wrong("plain"))],
    ["from 0 to 5, got 6", (codec, columns) => codec.reconstruct(columns, [6])],
    ['got "1"', (codec, columns) => codec.reconstruct(columns, wrong(["1"]))],
    ["array of column numbers, got 1", (codec, columns) => codec.reconstruct(columns, wrong(1))],
    ["[row, column], got 3", (codec, columns) => codec.reconstructCells(columns, wrong([3]))],
    ["row must be", (codec, columns) => codec.reconstructCells(columns, [[4, 0]])],
    ["holds parity", (codec, columns) => codec.update(columns, [{ cell: [0, 4], bytes }])],
    ["got 8 bytes", (codec, all) => codec.update(all, [{ cell: [0, 0], bytes: all[1] }])],
    ["changed twice", (codec, all) => codec.update(all, Array(2).fill({ cell: [0, 0], bytes }))],
    ["cell size", (codec) => codec.allocate(-1)],
    ["got 1e+30", (codec) => codec.allocate(1e30)],
    ["must have 2 bytes, got 8", (codec, columns) => codec.encodeCells([bytes, ...columns])],
    ["got 7", () => createCodec(wrong(7))],
    ["from defineCode", () => createCodec(wrong({ columns: 3 }))],
  ])("refuses with: %s", (words, call) => {
    const codec = createCodec("rdp:5");
    const columns = Array.from({ length: 6 }, (_, column) => noise(8, column));
    const before = copyOf(columns);
    const { _tag, message } = failureOf(() => call(codec, columns));
    expect([_tag, message]).toEqual(["InvalidInput", expect.stringContaining(words)]);
    expect(same(columns, before)).toBe(true);
  });
});

describe("update", () => {
  it.each(codeFamilies)("equals a whole encode of $example", ({ example }) => {
    const codec = createCodec(example);
    const columns = stripeOf(codec, 5);
    const expected = copyOf(columns);
    const changes = codec.code.dataCells.filter((_, index) => index % 5 === 0).reverse()
      .map((cell) => ({ cell: placeOf(codec.code, cell), bytes: noise(5, 100 + cell) }));
    for (const { cell: [row, column], bytes } of changes) expected[column].set(bytes, 5 * row);
    codec.encode(expected);
    codec.update(columns, changes);
    codec.update(columns, []);
    expect(same(columns, expected)).toBe(true);
  });

  it("needs no other data, and can swap two cells", () => {
    const codec = createCodec("rs:3+2");
    const columns = stripeOf(codec, 9);
    const [a, b] = copyOf(columns);
    const changes = [1, 0].map((from, to) => ({ cell: [0, to] as const, bytes: columns[from] }));
    codec.update(columns.with(2, new Uint8Array(9)), changes);
    expect([same(columns.slice(0, 2), [b, a]), codec.verify(columns)]).toEqual([true, true]);
  });
});

describe("locate and correct", () => {
  const strong = codeFamilies.filter(({ example }) => createCodec(example).code.tolerance >= 2);
  it.each(strong)("find any one corrupt column of $example", ({ example }) => {
    const codec = createCodec(example);
    const stripe = stripeOf(codec, 6);
    expect([codec.verify(stripe), codec.correct(stripe)]).toEqual([true, undefined]);
    stripe.forEach((sound, column) => {
      const oneByte = sound.with(sound.length - 1, sound.at(-1)! ^ 0x40);
      for (const corrupt of [oneByte, noise(sound.length, 99)]) {
        const columns = stripe.with(column, corrupt);
        expect([codec.locate(columns), codec.verify(columns)]).toEqual([column, false]);
        expect([codec.correct(columns), same(columns, stripe)]).toEqual([column, true]);
      }
    });
  });

  // The S-Code paper's algorithm blames the wrong column for 6 of the 75 errors at p = 5.
  it.each([5, 7])("place every bit error in one column of s-code:%i", (p) => {
    const codec = createCodec(`s-code:${p}`);
    const errors = subsets(p - 1, 1).flatMap(([size]) => subsets(p - 1, size + 1));
    for (const [column] of subsets(p, 1)) {
      const blamed = new Set<number | undefined>();
      for (const rows of errors) {
        const columns = codec.allocate(1);
        for (const row of rows) columns[column][row] = 1;
        blamed.add(codec.locate(columns));
      }
      expect([...blamed]).toEqual([column]);
    }
  });

  it.each<[string, [column: number, offset: number][], string]>([
    ["xor:4+1", [[1, 0]], "too little parity"],
    ["mirror:2", [[0, 3]], "too little parity"],
    ["rs:4+2", [[0, 0], [3, 1]], "more than one column"],
    ["rs:4+3", [[0, 0], [3, 0]], "more than one column"],
  ])("leave %s alone when bytes %j are bad", (name, bad, words) => {
    const codec = createCodec(name);
    const columns = stripeOf(codec, 4);
    for (const [column, offset] of bad) columns[column][offset] ^= 1;
    const before = copyOf(columns);
    const { _tag, message } = failureOf(() => codec.correct(columns));
    expect([_tag, message]).toEqual(["DataLost", expect.stringContaining(words)]);
    expect(same(columns, before)).toBe(true);
  });
});
