import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { rateTolerance } from "../../../coding/custom/tolerance.ts";
import {
  type CellPlace,
  cellsOf,
  type CodeDefinition,
  codeFamilies,
  createCodec,
  defineCode,
  parseCode,
} from "../../../coding/mod.ts";
import { describeCode, loadCode } from "../../../coding/custom/define.ts";
import { failureOf, rankTest, same, stripeOf, subsets } from "../model.ts";

/** EVENODD at p = 3, with an equation before the one that it needs. */
const EVENODD: CodeDefinition = {
  name: "by hand",
  rows: 2,
  columns: 5,
  parity: [
    { cell: [0, 4], terms: ["s", [0, 0], [1, 2]] },
    { cell: [1, 4], terms: [{ cell: "s", coefficient: 1 }, [1, 0], [0, 1]] },
    { cell: [0, 3], terms: [[0, 0], [0, 1], [0, 2], { cell: [1, 1], coefficient: 0 }] },
    { cell: [1, 3], terms: [[1, 0], [1, 1], [1, 2]] },
  ],
  temporaries: { s: ["half", [0, 2]], half: [[1, 1]] },
};

/** A family's equations as a user's own. */
const asCustom = (name: string) => describeCode({ ...parseCode(name) }) as CodeDefinition;

describe("defineCode", () => {
  it("takes equations in any order, with temporaries and coefficients", () => {
    const code = defineCode(EVENODD);
    expect(code).toMatchObject({ name: "by hand", tolerance: 2, toleranceIsExact: true });
    const stripe = stripeOf(createCodec("evenodd:3"), 4);
    const columns = stripeOf(createCodec(code), 4);
    for (const column of [0, 2]) columns[column].fill(0);
    createCodec(code).reconstruct(columns, [0, 2]);
    expect(same(columns, stripe)).toBe(true);
  });

  it("finds the tolerance that a rank test finds", () => {
    const places = (columns: number[]) => columns.flatMap((c): CellPlace[] => [[0, c], [1, c]]);
    const [data, parity] = [places([0, 1]), places([2, 3, 4])];
    const weights = fc.array(fc.nat(3), { minLength: 24, maxLength: 24 });
    const found = new Set<number>();
    const property = fc.property(weights, (weight) => {
      const code = defineCode({
        rows: 2,
        columns: 5,
        parity: parity.map((cell, t) => ({
          cell,
          terms: data.map((cell, j) => ({ cell, coefficient: weight[4 * t + j] })),
        })),
      });
      const hasFullRank = rankTest(code);
      const isFatal = (size: number) =>
        subsets(5, size).some((lost) => !hasFullRank(cellsOf(code, lost)));
      expect([code.tolerance, code.toleranceIsExact]).toEqual([
        [1, 2, 3, 4].findIndex(isFatal),
        true,
      ]);
      found.add(code.tolerance);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
    expect(found.size).toBeGreaterThan(2);
  });

  it("gives a proven lower bound when there are too many losses to try", () => {
    const ratings = [0, 1e5, 1e7].map((work) => rateTolerance(parseCode("rs:10+6"), work));
    expect(ratings.map(({ toleranceIsExact }) => toleranceIsExact)).toEqual([false, false, true]);
    const [none, some, all] = ratings.map(({ tolerance }) => tolerance);
    expect([none, some > 0 && some < 6, all]).toEqual([0, true, 6]);
  });

  const equation = (...terms: unknown[]) => ({ columns: 3, parity: [{ cell: [0, 2], terms }] });
  it.each<[string, unknown]>([
    ["must be an object, got null", null],
    ["must be an object, got []", []],
    ['got "colums"', { colums: 3 }],
    ["columns must be a whole number from 1 to 256, got undefined", {}],
    ["got 257", { columns: 257, parity: [] }],
    ["rows must be a whole number from 1 to 4096, got 1e+99", { rows: 1e99, columns: 4 }],
    ["parity must be an array", { columns: 3 }],
    ["1024 equations, got 1000000000", { columns: 3, parity: new Array(1e9) }],
    ["262144 terms", { columns: 3, parity: [{ cell: [0, 2], terms: new Array(1e9) }] }],
    ["no colon", { ...EVENODD, name: "rs:10+4" }],
    ["printable", { ...EVENODD, name: "\x1b[2J" }],
    ["got 7 (in parity[0])", { columns: 3, parity: [7] }],
    ["0 to 2, got 3 (in the terms of cell [0, 2])", equation([0, 3])],
    ["[row, column], got [0, 1, 2]", equation([0, 1, 2])],
    ["must be an object, got null (in", equation(null)],
    ["0 to 255, got 256", equation({ cell: [0, 0], coefficient: 256 })],
    ['no temporary "constructor"', equation("constructor")],
    ["cell [0, 1] is named twice", equation([0, 1], [0, 1])],
    ["cell [0, 2] depends on itself", equation([0, 2])],
    ['temporary "a" depends on itself', { ...equation("a"), temporaries: { a: ["b"], b: ["a"] } }],
    ["two equations", { columns: 3, parity: Array(2).fill({ cell: [0, 2], terms: [] }) }],
    ["needs a data cell", { columns: 1, parity: [{ cell: [0, 0], terms: [] }] }],
    ["all 2 data cells, got 1", { ...equation([0, 0]), data: [[0, 0]] }],
    ["cell [0, 1] is missing", { ...equation([0, 0]), data: [[0, 0], [0, 2]] }],
  ])("refuses with: %s", (words, definition) => {
    const { _tag, message } = failureOf(() => loadCode(definition));
    expect([_tag, message]).toEqual(["InvalidInput", expect.stringContaining(words)]);
  });
});

describe("describeCode and loadCode", () => {
  it("keep a code of the catalog as its name", () => {
    expect(describeCode(parseCode("RDP:7,k=5"))).toBe("rdp:7,k=5");
    expect(loadCode("rdp:7,k=5")).toBe(parseCode("rdp:7,k=5"));
  });

  it("carry a user's code through JSON, with the order of its data", () => {
    const data = [0, 1, 2].flatMap((column): CellPlace[] => [[1, column], [0, column]]);
    const code = defineCode({ ...EVENODD, data });
    const loaded = loadCode(JSON.parse(JSON.stringify(describeCode(code))));
    expect(loaded.dataCells).toEqual([1, 0, 3, 2, 5, 4]);
    expect(loaded).toEqual(code);
  });

  it.each(codeFamilies)(
    "find the parity and tolerance of $example from equations",
    ({ example }) => {
      const code = loadCode(JSON.parse(JSON.stringify(asCustom(example))));
      expect(code.tolerance).toBe(parseCode(example).tolerance);
      expect(same(stripeOf(createCodec(code), 3), stripeOf(createCodec(example), 3))).toBe(true);
    },
  );
});
