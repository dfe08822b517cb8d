import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  canDecode,
  cellsOf,
  codeFamilies,
  createCodec,
  createPlanner,
  measurePlan,
  parseCode,
  rotatedWindow,
  solve,
} from "../../coding/mod.ts";
import { deltaSchedule, updateCost } from "../../coding/delta.ts";
import { describeCode } from "../../coding/custom/define.ts";
import { encodeSchedule } from "../../coding/solve.ts";
import { failureOf, generatorOf, mean, noise, placesOf, rankOf, same, subsets } from "./model.ts";

describe("solve", () => {
  it.each(codeFamilies)("recovers exactly the determined cells of $example", ({ example }) => {
    const codec = createCodec(example);
    const { code } = codec;
    const generator = generatorOf(code);
    const all = generator.map((_, cell) => cell);
    const stripe = all.map((cell) => noise(4, cell));
    codec.encodeCells(stripe);
    const maxLength = Math.min(all.length, 2 * (all.length - code.dataCells.length));
    const losses = fc.shuffledSubarray(all, { minLength: 1, maxLength });
    const property = fc.property(losses, (unknown) => {
      const wanted = unknown.slice(0, 4);
      const { schedule, reads, unrecoverable } = solve(code, { wanted, unknown });

      const known = generator.filter((_, cell) => !unknown.includes(cell));
      const rank = rankOf(known);
      const lost = wanted.filter((cell) => rankOf([...known, generator[cell]]) > rank);
      expect(unrecoverable).toEqual(lost.sort((a, b) => a - b));
      expect(canDecode(code, unknown)).toBe(rank === code.dataCells.length);
      expect(reads.filter((cell) => unknown.includes(cell))).toEqual([]);

      // Any cell that is neither read nor produced is empty, so the kernel would refuse to touch it.
      const produced = wanted.filter((cell) => !lost.includes(cell));
      const cells = stripe.map((bytes, cell) =>
        reads.includes(cell) ? bytes.slice() : new Uint8Array(produced.includes(cell) ? 4 : 0)
      );
      codec.apply(schedule, cells);
      expect(same(produced.map((c) => cells[c]), produced.map((c) => stripe[c]))).toBe(true);
    });
    fc.assert(property, { seed: 1, numRuns: 12 });
  });

  it("decodes Reed-Solomon in one pass over the first k survivors", () => {
    const code = parseCode("rs:5+4");
    for (const lost of [1, 2, 3, 4].flatMap((size) => subsets(9, size))) {
      const { schedule, reads } = solve(code, { wanted: lost, unknown: lost });
      const survivors = subsets(9, 1).flat().filter((cell) => !lost.includes(cell)).slice(0, 5);
      expect(reads).toEqual(survivors);
      const sources = schedule.steps.map(({ terms }) => terms.map(({ cell }) => cell));
      expect(sources).toEqual(lost.map(() => survivors));
    }
  });

  it.each(["rdp:7", "rdp:7,k=3", "evenodd:7", "star:7,k=4", "liberation:7"])(
    "rebuilds a data column of %s from row parity",
    (name) => {
      const code = parseCode(name);
      const k = code.columns - code.tolerance;
      for (const column of subsets(k, 1)) {
        const lost = cellsOf(code, column);
        const others = subsets(k + 1, 1).flat().filter((other) => other !== column[0]);
        expect(solve(code, { wanted: lost, unknown: lost }).reads).toEqual(cellsOf(code, others));
      }
    },
  );

  it("follows only the chain that leads to the wanted cell", () => {
    const code = parseCode("s-code:7");
    const { reads } = solve(code, { wanted: [3 * 6 + 5], unknown: cellsOf(code, [2, 3]) });
    expect(placesOf(code, reads)).toBe("0,1 1,0 2,6 3,5 4,4");
  });

  // Reading each cell of the chain once takes 10.07 at p = 7. A cell that it meets twice cancels.
  it.each([[5, 13 / 3], [7, 9.8]])(
    "reads only the cells that one lost cell of x-code:%i depends on",
    (p, reads) => {
      const code = parseCode(`x-code:${p}`);
      const counts = subsets(p, 2).map((pair) => cellsOf(code, pair)).flatMap((unknown) =>
        unknown.filter((cell) => code.dataCells.includes(cell))
          .map((cell) => solve(code, { wanted: [cell], unknown }).reads.length)
      );
      expect(mean(counts)).toBeCloseTo(reads, 2);
    },
  );

  it("has nothing to do for cells that are known", () => {
    const { schedule, reads } = solve(parseCode("evenodd:5"), { wanted: [0, 0], unknown: [7, 7] });
    expect([schedule.steps, reads]).toEqual([[], []]);
  });

  it.each([-1, 6, 1.5, NaN])("refuses cell %d", (cell) => {
    const code = parseCode("rs:4+2");
    expect(failureOf(() => solve(code, { wanted: [], unknown: [cell] }))._tag).toBe("InvalidInput");
    expect(failureOf(() => canDecode(code, [cell])).message).toContain(`0 to 5, got ${cell}`);
  });
});

describe("a code's name in the place of the code", () => {
  const calls = [
    canDecode,
    cellsOf,
    deltaSchedule,
    describeCode,
    encodeSchedule,
    measurePlan,
    solve,
  ];
  it("is refused by every function that takes one", () => {
    for (const call of [...calls, rotatedWindow, updateCost, createPlanner()]) {
      const { _tag, message } = failureOf(() => Reflect.apply(call, undefined, ["rdp:5", []]));
      expect([_tag, message]).toEqual(["InvalidInput", expect.stringContaining("from parseCode")]);
    }
  });
});
