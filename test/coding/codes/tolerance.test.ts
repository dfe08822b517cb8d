import { describe, expect, it } from "vitest";
import { canDecode, cellsOf, createCodec, parseCode, solve } from "../../../coding/mod.ts";
import {
  copyOf,
  failureOf,
  generatorOf,
  range,
  rankOf,
  rankTest,
  same,
  stripeOf,
  subsets,
} from "../model.ts";

const ARRAYS = "rdp evenodd rtp rtp-symmetric star x-code d-code short-code s-code h-code hdp " +
  "p-code liberation blaum-roth";
const SMALL = [
  ...ARRAYS.split(" ").flatMap((family) => [`${family}:5`, `${family}:7`]),
  ..."rdp:3 evenodd:3 rtp:3 star:3 x-code:3 d-code:3 h-code:3 liberation:3 blaum-roth:3".split(" "),
  ..."rdp:11,k=3 evenodd:5,k=1 star:7,k=1 star:11,k=3 rtp:11,k=4 rtp-symmetric:11,k=3".split(" "),
  ..."s-code:5,k=2 s-code:7,k=4 h-code:3,k=1 h-code:7,k=5 p-code:7,k=4 liber8tion:8".split(" "),
  ..."rs:1+1 rs:5+4 rs-vandermonde:5+4 cauchy-rs:5+3,w=3 cauchy-rs:3+2 pq:6+2 xor:4+1".split(" "),
  ..."mirror:1 mirror:4 lrc:6+2+2 lrc:5+3+1 lrc:4+2+3 pyramid:6+2+2 xorbas:6+2+2".split(" "),
  ..."hitchhiker:5+3 hitchhiker:1+4 hitchhiker:2+2 sd:4+2,r=3 pmds:3+1,r=2".split(" "),
  ..."grid:2+1x2+1 grid:1+2x2+1 lsi:6 lsi:10 sspiral:8 sspiral:12".split(" "),
];

/** How many sets of `size` columns can be lost. */
function survivable(name: string, size: number): number {
  const code = parseCode(name);
  return subsets(code.columns, size).filter((lost) => canDecode(code, cellsOf(code, lost))).length;
}

describe("every small code", () => {
  it.each(SMALL)("%s decodes exactly the losses that a rank test allows", (name) => {
    const codec = createCodec(name);
    const { code } = codec;
    const hasFullRank = rankTest(code);
    const stripe = stripeOf(codec, 3);
    const fatalSizes = new Set<number>();
    const wrong = range(code.tolerance + 1).flatMap((fewer) => subsets(code.columns, fewer + 1))
      .filter((lost) => {
        const columns = copyOf(stripe);
        for (const column of lost) columns[column].fill(0xee);
        const isSurvivable = hasFullRank(cellsOf(code, lost));
        if (canDecode(code, cellsOf(code, lost)) !== isSurvivable) return true;
        if (isSurvivable) {
          codec.reconstruct(columns, lost);
          return !same(columns, stripe);
        }
        fatalSizes.add(lost.length);
        const before = copyOf(columns);
        const { _tag } = failureOf(() => codec.reconstruct(columns, lost));
        return _tag !== "DataLost" || !same(columns, before);
      });
    expect([wrong, [...fatalSizes]]).toEqual([[], [code.tolerance + 1]]);
  });
});

describe("large codes", () => {
  it.each<[string, number[]]>([
    ["rs:200+56", Array.from({ length: 56 }, (_, i) => 4 * i)],
    ["pq:254+2", [0, 253]],
    ["rdp:257,k=6", [1, 4]],
    ["rtp:257,k=6", [0, 1, 5]],
    ["star:101,k=9", [2, 3, 8]],
    ["x-code:53", [7, 30]],
    ["liberation:61,k=8", [2, 7]],
    ["lrc:64+2+3", [0, 1, 2, 66]],
  ])("%s rebuilds its columns", (name, lost) => {
    const codec = createCodec(name);
    const stripe = stripeOf(codec, 2);
    const columns = copyOf(stripe);
    for (const column of lost) columns[column].fill(0);
    codec.reconstruct(columns, lost);
    expect(same(columns, stripe)).toBe(true);
  });
});

describe("codes that survive more than they promise", () => {
  it.each<[string, number, number]>([
    ["lrc:6+2+2", 4, 180],
    ["lrc:12+2+2", 4, 1568],
    ["xorbas:10+2+4", 5, 4364],
    ["pyramid:8+2+2", 4, 421],
    ["grid:3+1x3+1", 4, 1820 - 36],
    ["lsi:8", 3, 52],
    ["lsi:8", 4, 45],
    ["sspiral:8", 4, 56],
  ])("%s survives sets of %i columns in %i cases", (name, size, count) => {
    expect(survivable(name, size)).toBe(count);
  });

  it.each(["xorbas:10+2+4", "hitchhiker:10+4"])("%s survives any four columns", (name) => {
    const code = parseCode(name);
    const hasFullRank = rankTest(code);
    expect(subsets(code.columns, 4).every((lost) => hasFullRank(cellsOf(code, lost)))).toBe(true);
  });

  it("an LRC of four groups decodes all that its shape allows", () => {
    const code = parseCode("lrc:12+4+2");
    const groupOf = (column: number) => column < 12 ? Math.floor(column / 3) : column - 12;
    const wrong = subsets(code.columns, 4).filter((lost) => {
      const groupsHit = new Set(lost.filter((column) => column < 16).map(groupOf)).size;
      return canDecode(code, lost) !== (lost.length - groupsHit <= 2);
    });
    expect(wrong).toEqual([]);
  });

  it("an SD code survives a column and any two cells", () => {
    const code = parseCode("sd:6+1,r=4");
    const cases = subsets(7, 1).map((column) => cellsOf(code, column)).flatMap((column) =>
      subsets(28, 2).filter((pair) => !pair.some((cell) => column.includes(cell)))
        .map((pair) => [...column, ...pair])
    );
    expect(cases.filter((lost) => canDecode(code, lost)).length).toBe(1932);
  });

  it("a PMDS code with two parities a row survives those and any two more", () => {
    const code = parseCode("pmds:3+2,r=3");
    const fatal = subsets(15, 8).filter((lost) =>
      range(3).every((row) => lost.filter((cell) => cell % 3 === row).length >= 2) &&
      !canDecode(code, lost)
    );
    expect(fatal).toEqual([]);
  });

  it.each([["pmds:6+1,r=4", 2786], ["sd:6+1,r=4", 2762]])(
    "%s meets %i PMDS cases",
    (name, count) => {
      const code = parseCode(name);
      const inRow = (row: number, size: number) =>
        subsets(7, size).map((columns) => columns.map((column) => column * 4 + row));
      const cases = [
        ...[0, 1, 2, 3].flatMap((row) => inRow(row, 3)),
        ...subsets(4, 2).flatMap(([a, b]) =>
          inRow(a, 2).flatMap((first) => inRow(b, 2).map((second) => [...first, ...second]))
        ),
      ];
      expect(cases.filter((lost) => canDecode(code, lost)).length).toBe(count);
    },
  );
});

describe("local repair", () => {
  it.each<[string, number[]]>([
    ["lrc:6+2+2", [3, 3, 3, 3, 3, 3, 3, 3, 6, 6]],
    ["xorbas:10+2+4", Array(16).fill(5)],
    ["grid:2+1x3+1", Array(12).fill(2)],
  ])("%s repairs each column from few others", (name, reads) => {
    const code = parseCode(name);
    const readsFor = (lost: number[]) => solve(code, { wanted: lost, unknown: lost }).reads.length;
    expect(subsets(code.columns, 1).map(readsFor)).toEqual(reads);
  });

  it.each<[string, number, number[], number, number]>([
    ["hitchhiker:10+4", 0, [1, 2], 11, 13],
    ["hitchhiker:10+4", 7, [6, 8, 9], 13, 14],
    ["hitchhiker:2+2", 0, [], 3, 3],
  ])("%s repairs column %i through its piggyback", (name, lost, group, carrier, count) => {
    const code = parseCode(name);
    const k = code.dataCells.length / 2;
    const lower = [...subsets(k + 1, 1).flat(), carrier].filter((column) => column !== lost);
    const known = [...lower.map((column) => 2 * column + 1), ...group.map((column) => 2 * column)];
    const generator = generatorOf(code);
    const unknown = generator.map((_, cell) => cell).filter((cell) => !known.includes(cell));
    const wanted = cellsOf(code, [lost]);
    const { reads, unrecoverable } = solve(code, { wanted, unknown });
    expect([reads.length, unrecoverable]).toEqual([count, []]);
    expect(rankOf([...reads, ...wanted].map((cell) => generator[cell]))).toBe(count);
  });
});
