import { readdirSync } from "node:fs";
import { expect, it } from "vitest";
import { benchGraph } from "../../bench/graph/bench-graph.ts";
import { scratch } from "../adapters/scratch.ts";

it("measures both contenders, finds a stalled source bounded, and leaves no files", async () => {
  const directory = scratch();
  const result = await benchGraph({ directory, stripes: 2, turns: 1, stallMs: 300 });
  expect(result.comparisons.map((it) => it.timeRatio.toFixed(4)))
    .toEqual(
      result.comparisons.map((it) => (it.loopBytesPerSecond / it.graphBytesPerSecond).toFixed(4)),
    );
  expect(result.stalledBytes).toBeLessThanOrEqual(32 * 2 ** 20);
  expect(readdirSync(directory)).toEqual([]);
});
