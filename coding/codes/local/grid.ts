import { type Equation, MAX_COLUMNS } from "../../code.ts";
import { Draft, range, times } from "../draft.ts";
import type { Family } from "../family.ts";
import { cauchyWithXor } from "../matrix/matrix.ts";
import { clamp, counts } from "../sizes.ts";

const sizes = counts(
  "A+BxC+D",
  `A, B, C, D >= 1 and (A + B)(C + D) <= ${MAX_COLUMNS}`,
  (...size) => {
    const fitted = size.map((count) => clamp(count, 1, MAX_COLUMNS));
    while ((fitted[0] + fitted[1]) * (fitted[2] + fitted[3]) > MAX_COLUMNS) {
      fitted[fitted.indexOf(Math.max(...fitted))]--;
    }
    return fitted;
  },
);

/**
 * Grid or product codes (Li, Shu and Zheng, 2009). The stored columns stand in a grid,
 * line by line, A + B high and C + D wide. Each line of it, either way, is a Reed-Solomon code whose
 * first parity is XOR, so the smallest fatal loss is a rectangle. The columns of `grid:2+1x2+1`:
 *
 *     0 1 | 2
 *     3 4 | 5
 *     ----+--
 *     6 7 | 8
 */
export const grid: Family = {
  name: "grid",
  summary: "Product code: disks in a grid, with parity along both directions",
  example: "grid:3+1x3+1",
  sizes,
  tolerance: (_a, b, _c, d) => (b + 1) * (d + 1) - 1,
  declare(a, b, c, d) {
    const [height, width] = [a + b, c + d];
    const draft = new Draft({ rows: 1, columns: height * width });
    const across = (y: number) => parityOf(range(y * width, (y + 1) * width), c);
    const down = (x: number) => parityOf(range(0, height).map((y) => y * width + x), a);
    for (
      const { target, terms } of [...range(0, a).flatMap(across), ...range(0, width).flatMap(down)]
    ) {
      draft.parity(target, terms);
    }
    for (const { target, terms } of range(a, height).flatMap(across)) {
      draft.check([target, ...terms]);
    }
    return draft;
  },
};

/** The equations that make all but the first `k` cells of a line its parity. */
function parityOf(line: readonly number[], k: number): Equation[] {
  const weight = cauchyWithXor(k);
  return line.slice(k).map((target, t) => ({
    target,
    terms: line.slice(0, k).map((cell, j) => times(weight(t, j), cell)),
  }));
}
