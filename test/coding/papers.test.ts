/** The papers' models of load, worked out on our codes and schedules. */
import { describe, expect, it } from "vitest";
import { type Code, columnOf, placeOf } from "../../coding/code.ts";
import { cellsOf, createPlanner, parseCode, solve } from "../../coding/mod.ts";
import { deltaSchedule } from "../../coding/delta.ts";
import { generatorOf, mean, range, rankOf, subsets, sum } from "./model.ts";

const rounded = (value: number, digits: number) => Number(value.toFixed(digits));

/** For each data cell in order, the parity cells that change with it. */
function footprintsOf(code: Code): number[][] {
  return code.dataCells.map((cell) => {
    const { steps, cells } = deltaSchedule(code, [cell]);
    return steps.map(({ target }) => target).filter((target) => target < cells);
  });
}

/** What each disk serves for every run of data up to `longest`, which may go on into more stripes. */
function runsOf(name: string, longest: number): { read: number[]; written: number[] }[] {
  const code = parseCode(name);
  const footprints = footprintsOf(code);
  return code.dataCells.flatMap((_, start) => {
    const [read, written] = [0, 0].map(() => new Array<number>(code.columns).fill(0));
    const changed = new Set<number>();
    return range(longest).map((step) => {
      const index = (start + step) % footprints.length;
      if (index === 0) changed.clear();
      read[columnOf(code, code.dataCells[index])]++;
      for (const cell of [code.dataCells[index], ...footprints[index]]) {
        if (!changed.has(cell)) written[columnOf(code, cell)]++;
        changed.add(cell);
      }
      return { read: [...read], written: [...written] };
    });
  });
}

/** For each lost cell, the steps that lead to it, each as its target and the survivors it reads. */
function chainsOf(code: Code, columns: number[]): Map<number, { cell: number; reads: number[] }[]> {
  const lost = cellsOf(code, columns);
  const chains: ReturnType<typeof chainsOf> = new Map();
  for (const { target, terms } of solve(code, { wanted: lost, unknown: lost }).schedule.steps) {
    const cells = terms.map(({ cell }) => cell);
    const step = { cell: target, reads: cells.filter((cell) => !lost.includes(cell)) };
    chains.set(target, [...cells.flatMap((cell) => chains.get(cell) ?? []), step]);
  }
  return chains;
}

describe("two lost columns unravel as in the papers' figures", () => {
  it.each<[string, number[], string[]]>([
    ["rdp:5", [1, 3], ["11 13", "23 21 03 01 33 31"]],
    ["short-code:7", [2, 3], ["22 13 12 03 02 53", "23 32 33 42 43 52"]],
    ["d-code:7", [2, 3], ["13 22 23 32 33 62", "42 43 02 03 12 53", "52", "63"]],
    ["s-code:7", [2, 3], ["53 42", "03 12", "02 13 22 33", "52 43 32 23"]],
    ["x-code:7", [0, 1], ["00 11 20 31 40", "01 10 21 30 41"]],
  ])("%s without %j, by row and column", (name, columns, walks) => {
    const code = parseCode(name);
    const found = [...chainsOf(code, columns).values()]
      .map((chain) => chain.map(({ cell }) => placeOf(code, cell).join("")).join(" "));
    expect(found).toEqual(expect.arrayContaining(walks));
  });
});

describe("the parity cells that one data cell changes", () => {
  it.each([5, 7, 11])("number 2 or 3 in RDP and 3 to 5 in RTP at p = %i", (p) => {
    const tally = (name: string) => {
      const counts = footprintsOf(parseCode(name)).map(({ length }) => length);
      return [2, 3, 4, 5].map((count) => counts.filter((other) => other === count).length);
    };
    expect(tally(`rdp:${p}`)).toEqual([2 * p - 3, (p - 2) ** 2, 0, 0]);
    expect(tally(`rtp:${p}`)).toEqual([0, 2, 4 * p - 10, (p - 3) ** 2]);
  });
});

describe("X-Code degraded (Thomasian and Xu, 2007)", () => {
  /** Each request for one data cell, under each loss of `down` columns. */
  function requestsOf(n: number, down: number) {
    const code = parseCode(`x-code:${n}`);
    const footprints = footprintsOf(code);
    return subsets(n, down).flatMap((columns) => {
      const chains = chainsOf(code, columns);
      return code.dataCells.map((cell, index) => ({
        chain: chains.get(cell),
        parities: footprints[index].filter((parity) => !chains.has(parity)).length,
      }));
    });
  }

  // The paper charges n - 2 reads a check, and a write spares the parity that it rewrites anyway.
  it.each([5, 7, 11, 13])("costs what Table 3 says at n = %i, its misprint aside", (n) => {
    const costsOf = (down: number) => {
      const requests = requestsOf(n, down).map(({ chain, parities }) => ({
        reads: chain ? chain.length * (n - 2) : 1,
        writeReads: chain ? chain.length * (n - 2) - 1 : 0,
        plainWrites: Number(!chain && parities === 0),
        rewrites: parities === 0 ? 0 : parities + (chain ? 0 : 1),
      }));
      return (["reads", "writeReads", "plainWrites", "rewrites"] as const)
        .map((cost) => rounded(mean(requests.map((request) => request[cost])), 9));
    };
    expect([0, 1, 2].map(costsOf)).toEqual([
      [1, 0, 0, 3],
      [(2 * n - 3) / n, (n - 3) / n, 0, 3 * (n - 1) / n],
      [
        (2 * n * n - n - 6) / (3 * n),
        2 * (n - 3) * (n + 1) / (3 * n),
        2 / (n * (n - 1)),
        (3 * n * n - 9 * n + 4) / (n * (n - 1)),
      ],
    ].map((costs) => costs.map((cost) => rounded(cost, 9))));
  });

  it("meets the five cases of a write 6, 8, 1, 4 and 2 times in 21", () => {
    const cases = requestsOf(7, 2).map(({ chain, parities }) => (chain ? 5 : 2) - parities);
    expect(range(5).map((one) => cases.filter((other) => other === one).length / 35))
      .toEqual([6, 8, 1, 4, 2]);
  });

  it.each([[5, 13 / 3, 4.33], [7, 31 / 3, 10.07], [11, 91 / 3, 28.56], [13, 133 / 3, 41.3]])(
    "at n = %i names %f survivors for a lost cell, %f of them distinct",
    (n, named, distinct) => {
      const reads = requestsOf(n, 2).filter(({ chain }) => chain)
        .map(({ chain }) => chain!.flatMap((step) => step.reads));
      expect(mean(reads.map(({ length }) => length))).toBeCloseTo(named, 9);
      expect(mean(reads.map((cells) => new Set(cells).size))).toBeCloseTo(distinct, 2);
    },
  );

  it.each([
    [1, 15, [26, 26, 26, 26, 26]],
    [2, 9, [18, 17, 15, 15, 17]],
    [3, 11, [20, 20, 19, 20, 19]],
  ])("at distance %i takes %i checks a column, and loads the rest by %j", (far, checks, loads) => {
    const code = parseCode("x-code:7");
    const chains = chainsOf(code, [0, far]);
    const steps = code.dataCells.flatMap((cell) => chains.get(cell) ?? []);
    const disks = steps.flatMap(({ reads }) => reads.map((cell) => columnOf(code, cell)));
    const served = range(7).map((disk) => disks.filter((other) => other === disk).length);
    expect([steps.length / 2, served.filter(Boolean)]).toEqual([checks, loads]);
  });
});

// Exact means over every run of 1 to 20 cells, where the paper draws 2,000 at random.
describe("D-Code's model of load (Fu and Shu, 2015)", () => {
  const PRIMES = [5, 7, 11, 13];
  const runs = new Map<string, ReturnType<typeof runsOf>>();

  function accessesOf(name: string, writeShare: number): number[] {
    const all = runs.get(name) ?? runs.set(name, runsOf(name, 20)).get(name)!;
    return all[0].read.map((_, disk) =>
      mean(all.map((run) => (1 - writeShare) * run.read[disk] + writeShare * run.written[disk]))
    );
  }

  const loadFactors = (family: string, writeShare: number) =>
    PRIMES.map((p) => accessesOf(`${family}:${p}`, writeShare))
      .map((loads) => rounded(Math.max(...loads) / Math.min(...loads), 2));
  const percentMore = (family: string, other: string, p: number, writeShare: number) => {
    const [ours, theirs] = [family, other].map((it) => sum(accessesOf(`${it}:${p}`, writeShare)));
    return rounded(100 * (ours / theirs - 1), 1);
  };

  it.each([
    ["rdp", 0, Array(4).fill(Infinity)],
    ["h-code", 0, Array(4).fill(Infinity)],
    ["h-code", 0.3, [2.59, 2.31, 2.05, 1.92]],
    ["rdp", 0.5, [1.66, 2.47, 4.32, 5.34]],
    ["h-code", 0.5, [1.61, 1.56, 1.4, 1.36]],
  ])("gives %s, with a share %f of writes, the load factors %j", (family, share, factors) => {
    expect(loadFactors(family, share)).toEqual(factors);
  });

  it("finds the vertical codes evenly loaded", () => {
    const factors = ["hdp", "x-code", "d-code"].flatMap((family) => loadFactors(family, 0.5));
    expect([Math.min(...factors), Math.max(...factors)]).toEqual([1.01, 1.08]);
  });

  // The paper has 16.0, 15.3, 23.1 and 22.2% saved, and at most 3.4% more.
  it("saves fewer accesses than the paper says", () => {
    const savings = [0.3, 0.5].flatMap((share) =>
      ["hdp", "x-code"].map((other) => -percentMore("d-code", other, 13, share))
    );
    expect(savings).toEqual([13.9, 13.4, 18.9, 18.2]);
    const mostExtra = (p: number) =>
      Math.max(...["rdp", "h-code"].map((other) => percentMore("d-code", other, p, 0.5)));
    expect([5, 13].map(mostExtra)).toEqual([5.8, 1.5]);
  });
});

describe("Short Code's writes of 2 cells to half a stripe (Fu et al., 2016)", () => {
  it.each([
    ["short-code:11", 1.761, 4.026],
    ["rdp:11,k=9", 1.797, 10.84],
    ["evenodd:11,k=9", 1.836, 10.995],
    ["liberation:11,k=9", 1.762, 11.599],
    ["x-code:11", 2.167, 5.09],
    ["short-code:13", 1.664, 4.529],
    ["rdp:13,k=11", 1.691, 13.291],
    ["evenodd:13,k=11", 1.73, 13.473],
    ["liberation:13,k=11", 1.664, 14.116],
    ["x-code:13", 2.042, 5.628],
  ])("to %s write %f cells for each, and %f on the busiest disk", (name, perCell, busiest) => {
    const runs = runsOf(name, parseCode(name).dataCells.length >> 1)
      .filter(({ read }) => sum(read) > 1);
    expect(mean(runs.map(({ read, written }) => sum(written) / sum(read)))).toBeCloseTo(perCell, 3);
    expect(mean(runs.map(({ written }) => Math.max(...written)))).toBeCloseTo(busiest, 3);
  });

  it.each([
    ["rdp:7", 8, 6],
    ["x-code:7", 14, 4],
    ["short-code:7", 8, 3],
    ["d-code:7", 8, 3],
  ])("of the first 8 cells of %s change %i parities, %i cells on one disk", (name, count, most) => {
    const { written } = runsOf(name, 8)[7];
    expect([sum(written) - 8, Math.max(...written)]).toEqual([count, most]);
  });
});

describe("the mean reads for a data block (Thomasian, 2023, Table 1)", () => {
  // For Pyramid the table has 1.25, 1.74, 2.37 and 2.83, from decoding group by group.
  it.each([
    ["rs:8+3", [1.64, 2.27, 2.91]],
    ["pyramid:8+2+2", [1.25, 1.71, 2.33, 3.03]],
  ])("of %s are %j over the survivable losses of 1, 2, ... disks", (name, means) => {
    const code = parseCode(name);
    const generator = generatorOf(code);
    const bitsOf = (cells: number[]) => sum(cells.map((cell) => 1 << cell));
    const sets = range(9).flatMap((size) => subsets(code.columns, size)).map((set) => (
      { bits: bitsOf(set), size: set.length, rank: rankOf(set.map((cell) => generator[cell])) }
    ));
    const ranks = new Map(sets.map(({ bits, rank }) => [bits, rank]));
    // For each data block, the sets of other blocks that determine it, smallest first.
    const recipes = code.dataCells.map((cell) =>
      sets.filter(({ bits, rank }) =>
        !(bits >> cell & 1) && rank === (ranks.get(bits | 1 << cell) ?? 8)
      )
    );
    const planner = createPlanner();
    const misplanned: number[][] = [];
    const found = means.map((_, index) => {
      const reads = subsets(code.columns, index + 1).flatMap((lost) => {
        const lostBits = bitsOf(lost);
        const fewest = code.dataCells.map((cell) =>
          lost.includes(cell) ? recipes[cell].find(({ bits }) => !(bits & lostBits))?.size ?? 0 : 1
        );
        if (fewest.includes(0)) return [];
        const cell = lost[0];
        const need = { wanted: [cell], lost, held: [], offset: 0 };
        if (cell < 8 && planner(code, [need]).stripes[0].reads.length !== fewest[cell]) {
          misplanned.push(lost);
        }
        return fewest;
      });
      return rounded(mean(reads), 2);
    });
    expect([found, misplanned]).toEqual([means, []]);
  });
});
