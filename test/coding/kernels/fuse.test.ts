import { describe, expect, it } from "vitest";
import { fuse } from "../../../coding/kernels/fuse.ts";
import { matrixSchedule } from "./cases.ts";

const targetsOf = (matrix: number[][]) =>
  fuse(matrixSchedule(matrix)).passes.map(({ rows }) => rows.map(({ target }) => target));

describe("fuse", () => {
  it("loads the sources of a dense matrix once for every four rows", () => {
    const matrix = [2, 3, 4, 5, 6, 7].map((coefficient) => Array(10).fill(coefficient));
    expect(targetsOf(matrix)).toEqual([[10, 11, 12, 13], [14, 15]]);
  });

  it("puts P beside Q, and first", () => {
    expect(targetsOf([[1, 2, 4], [1, 1, 1]])).toEqual([[4, 3]]);
  });

  it("keeps apart rows with no source in common", () => {
    expect(targetsOf([[2, 3, 0, 0], [0, 0, 2, 3]])).toEqual([[4], [5]]);
  });
});

it("runs a pass as soon as its sources have been loaded", () => {
  const matrix = [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 0]];
  expect(targetsOf(matrix)).toEqual([[4], [7], [5], [6]]);
});
