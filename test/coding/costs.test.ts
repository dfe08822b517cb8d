import { describe, expect, it } from "vitest";
import { countMultiplications } from "../../coding/costs.ts";
import { cellsOf, codeFamilies, createCodec, parseCode, solve } from "../../coding/mod.ts";
import { countXors } from "../../coding/costs.ts";
import { deltaSchedule, updateCost } from "../../coding/delta.ts";
import { encodeSchedule } from "../../coding/solve.ts";
import { generatorOf, mean, noise, same, subsets } from "./model.ts";

const encodeXors = (name: string) => countXors(encodeSchedule(parseCode(name)));

function rebuildXors(name: string, columns: number[]): number {
  const code = parseCode(name);
  const lost = cellsOf(code, columns);
  return countXors(solve(code, { wanted: lost, unknown: lost }).schedule);
}

/** The distinct costs of rebuilding each of some sets of columns. */
function rebuildCosts(name: string, losses: number[][]): number[] {
  return [...new Set(losses.map((lost) => rebuildXors(name, lost)))];
}

/** Goel and Corbett's m: the fewest steps of one gap between the columns that give the other. */
function stepsOf(p: number, [x, y, z]: number[]): number {
  const gaps = [y - x, z - y, p + x - z];
  const fits = (m: number) =>
    gaps.some((g, i) => gaps.some((h, j) => i !== j && [h, p - h].includes(m * g % p)));
  return Array.from({ length: p }, (_, m) => m).find(fits)!;
}

describe.each([5, 7, 11, 13])("XORs at p = %i", (p) => {
  it.each<[string, number]>([
    [`rdp:${p}`, 2 * (p - 1) * (p - 2)],
    [`x-code:${p}`, 2 * p * (p - 3)],
    [`d-code:${p}`, 2 * p * (p - 3)],
    [`short-code:${p}`, 2 * (p - 1) * (p - 3)],
    [`s-code:${p}`, 2 * (p - 1) * (p - 3)],
    [`s-code:${p},k=${p - 3}`, 2 * (p - 1) * (p - 4)],
    [`h-code:${p}`, 2 * (p - 1) * (p - 2)],
    [`hdp:${p}`, (p - 1) * (2 * p - 7)],
    [`p-code:${p}`, (p - 1) * (p - 3)],
    [`p-code:${p},k=${p - 3}`, (p - 1) * (p - 4)],
  ])("%s encodes, and rebuilds any two columns, in %i", (name, xors) => {
    expect(encodeXors(name)).toBe(xors);
    expect(rebuildCosts(name, subsets(parseCode(name).columns, 2))).toEqual([xors]);
  });

  it.each<[string, number]>([
    [`rdp:${p},k=3`, (p - 1) * 2 + 3 * (p - 2)],
    [`evenodd:${p}`, 2 * p * p - 3 * p],
    [`rtp:${p}`, 3 * (p - 1) * (p - 2)],
    [`star:${p}`, 3 * p * p - 4 * p - 1],
    [`liberation:${p}`, (p - 1) * (2 * p + 1)],
    [`blaum-roth:${p}`, (p - 2) * (2 * p - 1)],
  ])("%s encodes in %i", (name, xors) => {
    expect(encodeXors(name)).toBe(xors);
  });

  it("RDP rebuilds one column at the lower bound", () => {
    expect(rebuildCosts(`rdp:${p}`, subsets(p + 1, 1))).toEqual([(p - 1) * (p - 2)]);
  });

  it("EVENODD peels two data columns once the adjuster is known", () => {
    expect(rebuildCosts(`evenodd:${p}`, subsets(p, 2))).toEqual([2 * p * p - 2 * p - 2]);
  });

  it("RTP rebuilds pairs and easy triples at the lower bound", () => {
    const easy = subsets(p + 2, 3).filter((lost) => lost[2] >= p);
    expect(rebuildCosts(`rtp:${p}`, subsets(p + 2, 2))).toEqual([2 * (p - 1) * (p - 2)]);
    expect(rebuildCosts(`rtp:${p}`, easy)).toEqual([3 * (p - 1) * (p - 2)]);
  });

  it("RTP stays within Goel and Corbett's equation 16, and STAR within 5 of their 17", () => {
    for (const lost of subsets(p, 3)) {
      const m = stepsOf(p, lost);
      expect(rebuildXors(`rtp:${p}`, lost)).toBeLessThan((3 * (p - 1) + m + 2) * (p - 1));
      expect(rebuildXors(`star:${p}`, lost)).toBeLessThanOrEqual((3 * p + 4 * m) * (p - 1) + 5);
    }
  });

  it("symmetric RTP encodes within the count of the paper's own method", () => {
    const paper = { 5: 36, 7: 92, 11: 276, 13: 404 }[p]!;
    expect(encodeXors(`rtp-symmetric:${p}`)).toBeLessThanOrEqual(paper);
  });

  it("Liberation rebuilds two data columns within 19% of the lower bound", () => {
    const costs = subsets(p, 2).map((lost) => rebuildXors(`liberation:${p}`, lost));
    expect(mean(costs) / (2 * p * (p - 1))).toBeLessThan(1.19);
  });
});

describe("other costs", () => {
  it("Liber8tion encodes in 119 XORs", () => {
    expect(encodeXors("liber8tion:8")).toBe(119);
  });

  it("counts only coefficients other than 1 as multiplications", () => {
    const count = (name: string) => countMultiplications(encodeSchedule(parseCode(name)));
    expect(["rdp:7", "cauchy-rs:4+2", "pq:6+2"].map(count)).toEqual([0, 0, 5]);
  });
});

describe("updateCost", () => {
  it.each<[string, number]>([
    ["rs:10+4", 4],
    ["lrc:12+2+2", 3],
    ["lsi:8", 2],
    ["sspiral:8", 3],
    ["rdp:5", 41 / 16],
    ["rdp:7", 97 / 36],
    ["rdp:11", 281 / 100],
    ["rdp:13", 409 / 144],
    ["evenodd:5", 13 / 5],
    ["evenodd:7", 19 / 7],
    ["evenodd:11", 31 / 11],
    ["evenodd:13", 37 / 13],
    ["rtp:7", 79 / 18],
    ["star:7", 31 / 7],
    ["rtp-symmetric:7", 26 / 3],
    ["x-code:11", 2],
    ["d-code:11", 2],
    ["short-code:11", 2],
    ["s-code:11", 2],
    ["h-code:11", 2],
    ["p-code:11", 2],
    ["hdp:11", 3],
    ["liberation:7", 2 + 6 / 49],
    ["blaum-roth:7", 2 + 5 / 36],
    ["liber8tion:8", 135 / 64],
  ])("of %s is %f", (name, cost) => {
    expect(updateCost(parseCode(name))).toBeCloseTo(cost, 10);
  });
});

describe("deltaSchedule", () => {
  it.each(codeFamilies)(
    "writes just the parity that depends on the change in $example",
    (family) => {
      const codec = createCodec(family.example);
      const { code } = codec;
      const generator = generatorOf(code);
      code.dataCells.forEach((changed, index) => {
        const touched = generator.map((_, cell) => cell).filter((cell) => generator[cell][index]);
        const whole = generator.map((_, cell) =>
          cell === changed ? noise(3, cell) : new Uint8Array(3)
        );
        const sparse = whole.map((bytes, cell) => bytes.slice(0, touched.includes(cell) ? 3 : 0));
        codec.encodeCells(whole);
        codec.apply(deltaSchedule(code, [changed]), sparse);
        expect(same(touched.map((cell) => sparse[cell]), touched.map((cell) => whole[cell]))).toBe(
          true,
        );
      });
    },
  );

  it("refuses a parity cell", () => {
    expect(() => deltaSchedule(parseCode("rs:4+2"), [0, 5])).toThrow("cell [0, 5] holds parity");
  });
});
