import { describe, expect, it } from "vitest";
import { createCodec, deltaSchedule, families, parseCode, updateCost } from "../../coding/mod.ts";
import { generatorOf, noise, same } from "./model.ts";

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
  it.each(families)("writes just the parity that depends on the change in $example", (family) => {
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
  });

  it("refuses a parity cell", () => {
    expect(() => deltaSchedule(parseCode("rs:4+2"), [0, 5])).toThrow("cell [0, 5] holds parity");
  });
});
