import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { describe, expect, it } from "vitest";
import { type CellPlace, codeFamilies, createCodec, parseCode } from "../../../coding/mod.ts";
import { generatorOf, placesOf, stripeOf, vectors } from "../model.ts";

interface ByteVector {
  code: string;
  data: string[];
  parity: string[];
}

interface ArrayVector {
  code: string;
  p: number;
  rows: number;
  columns: number;
  data: CellPlace[];
  parity: { cell: CellPlace; terms: CellPlace[] }[];
}

// The second file was written by klauspost/reedsolomon 1.14.2 with its default options.
describe.each(["reed-solomon", "klauspost-reedsolomon"])("%s.json", (file) => {
  it.each(vectors<ByteVector[]>(file))("gives the parity of $code", ({ code, data, parity }) => {
    const columns = [...data, ...parity].map((hex) => Buffer.from(hex, "hex"));
    const ours = columns.slice(data.length).map((column) => column.fill(0xaa));
    createCodec(code).encode(columns);
    expect(ours.map((column) => column.toString("hex"))).toEqual(parity);
  });
});

describe("array-codes.json", () => {
  it.each(vectors<ArrayVector[]>("array-codes"))("gives the equations of $code at $p", (vector) => {
    const code = parseCode(`${vector.code}:${vector.p}`);
    const number = ([row, column]: CellPlace) => column * vector.rows + row;
    expect([code.rows, code.columns]).toEqual([vector.rows, vector.columns]);
    expect(code.dataCells).toEqual(vector.data.map(number));
    const generator = generatorOf(code);
    for (const { cell, terms } of vector.parity) {
      const expected = code.dataCells.map((data) => terms.map(number).includes(data) ? 1 : 0);
      expect([...generator[number(cell)]]).toEqual(expected);
    }
  });
});

// Jerasure 2.0 wrote these bit matrices. The Cauchy ones are its original matrix, improved.
describe("jerasure.json", () => {
  it.each(vectors<{ code: string; bits: string[] }[]>("jerasure"))("matches $code", (vector) => {
    const code = parseCode(vector.code);
    const columnMajor = code.dataCells.map((_, cell) => code.dataCells.indexOf(cell));
    const bits = generatorOf(code).slice(code.dataCells.length)
      .map((shares) => columnMajor.map((index) => shares[index]).join(""));
    expect(bits).toEqual(vector.bits);
  });
});

describe("the papers' worked cases", () => {
  it.each<[string, CellPlace, string]>([
    ["short-code:7", [1, 6], "0,5 1,0 1,1 1,2 1,3"],
    ["short-code:7", [5, 1], "0,0 1,5 2,4 3,3 4,2"],
    ["d-code:7", [5, 1], "1,3 1,4 1,5 1,6 2,0"],
    ["d-code:7", [6, 2], "0,0 0,6 1,5 2,4 3,3"],
    ["x-code:5", [3, 0], "0,2 1,3 2,4"],
    ["x-code:5", [4, 0], "0,3 1,2 2,1"],
    ["h-code:7", [0, 1], "0,2 1,3 2,4 3,5 4,6 5,0"],
    ["hdp:7", [0, 5], "2,0 3,1 4,2 5,3"],
    ["liberation:5", [2, 6], "0,3 1,4 2,0 2,1 3,1 4,2"],
    ["blaum-roth:5", [3, 5], "0,1 0,2 1,3 2,1 3,0"],
  ])("%s makes %j from %s", (name, [row, column], places) => {
    const code = parseCode(name);
    const shares = generatorOf(code)[column * code.rows + row];
    expect(placesOf(code, code.dataCells.filter((_, index) => shares[index]))).toBe(places);
  });

  it("gives the parity of Zhang's RDP example", () => {
    const data = ["1010", "0101", "1100", "1010"];
    const codec = createCodec("rdp:5");
    const columns = codec.allocate(1);
    data.forEach((bits, row) => [...bits].forEach((bit, c) => columns[c][row] = Number(bit)));
    codec.encode(columns);
    expect([columns[4].join(""), columns[5].join("")]).toEqual(["0000", "0010"]);
  });
});

describe("shortening", () => {
  it.each<[string, string, number[]]>([
    ["rdp:7,k=4", "rdp:7", [4, 5]],
    ["evenodd:7,k=2", "evenodd:7", [2, 3, 4, 5, 6]],
    ["rtp:7,k=5", "rtp:7", [5]],
    ["rtp-symmetric:7,k=2", "rtp-symmetric:7", [2, 3]],
    ["star:5,k=3", "star:5", [3, 4]],
    ["liberation:5,k=3", "liberation:5", [3, 4]],
    ["liber8tion:8,k=6", "liber8tion:8", [6, 7]],
    ["blaum-roth:7,k=5", "blaum-roth:7", [5]],
    ["s-code:7,k=4", "s-code:7", [0]],
    ["h-code:7,k=5", "h-code:7", [0]],
    ["p-code:7,k=4", "p-code:7", [6]],
  ])("%s is %s with zeros in columns %j", (short, full, dropped) => {
    const columns = stripeOf(createCodec(short), 3);
    for (const index of dropped) columns.splice(index, 0, new Uint8Array(columns[0].length));
    expect(createCodec(full).verify(columns)).toBe(true);
  });
});

/** Stored sets depend on these bytes. A digest may never change: add a new family instead. */
const PINNED: Record<string, string> = {
  "rs:200+56": "c091c67504ac8cfe",
  "rs-vandermonde:10+4": "2723f5cba4e51d3c",
  "cauchy-rs:10+4": "24172c2770e39316",
  "pq:254+2": "e037396edd3480b3",
  "xor:4+1": "b0ec956a66d82628",
  "mirror:3": "6aa891a910778507",
  "rdp:13": "1df748a47eab364c",
  "rdp:257,k=6": "81f1ae641effd0bf",
  "evenodd:13": "eda91ce83155fcf1",
  "rtp:13": "71adc439bf7d44d9",
  "rtp-symmetric:13,k=7": "47827edd1607a688",
  "star:13": "446f0fab94848ee3",
  "x-code:13": "65eabf7ffebdcc6f",
  "d-code:13": "af6d12647e341d57",
  "short-code:13": "c8653e5bb572f9e0",
  "s-code:13,k=10": "8521614aca18e9ca",
  "h-code:13,k=11": "054947888f5cc81c",
  "hdp:13": "ad873566bc08476a",
  "p-code:13,k=10": "c9fe300ec358f5e3",
  "liberation:13": "f879b474e0ba2787",
  "liber8tion:8": "8bf79ff191e22e05",
  "blaum-roth:13": "856f4139b92c88a3",
  "lrc:12+2+2": "97e1ff37f10d3eac",
  "lrc:23+5+2": "f5df520ca1e8a51e",
  "lrc:32+2+2": "2f26d2d341b3499f",
  "lrc:12+3+3": "c525933080512019",
  "xorbas:10+2+4": "de50c1a1f325d6e7",
  "pyramid:8+2+2": "c9a1e949f2b134fe",
  "hitchhiker:10+4": "07284cf411febcf7",
  "hitchhiker:5+2": "b0ba34d7f9c02a81",
  "sd:6+1,r=4": "22b36d184c65baa4",
  "pmds:5+2,r=4": "9075282f717c5d53",
  "grid:3+1x4+2": "0b41eb025afd69ff",
  "lsi:8": "24f3c935e323ea3b",
  "sspiral:10": "63466751d93f6be2",
};

describe("the stored format", () => {
  it.each(Object.entries(PINNED))("of %s stays as it is", (name, digest) => {
    const codec = createCodec(name);
    const hash = createHash("sha256").update(codec.code.dataCells.join());
    for (const column of stripeOf(codec, 4)) hash.update(column);
    expect(hash.digest("hex").slice(0, 16)).toBe(digest);
  });

  it("is pinned for every family", () => {
    const pinned = new Set(Object.keys(PINNED).map((name) => name.split(":")[0]));
    expect(codeFamilies.filter(({ name }) => !pinned.has(name))).toEqual([]);
  });
});
