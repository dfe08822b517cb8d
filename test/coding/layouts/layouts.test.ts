import { createHash } from "node:crypto";
import { describe, expect, it } from "vitest";
import { parseCode } from "../../../coding/codes/catalog.ts";
import { rebuildLoad, survives, toleranceOf } from "../../../coding/layouts/analysis.ts";
import { bandedLayout, nearlyRandom, shifted } from "../../../coding/layouts/banded.ts";
import { blockDesign } from "../../../coding/layouts/block-design.ts";
import { fixed } from "../../../coding/layouts/fixed.ts";
import { knownDesign } from "../../../coding/layouts/known-designs.ts";
import { leftSymmetric } from "../../../coding/layouts/left-symmetric.ts";
import { basicMirror, chained, groupRotate, interleaved } from "../../../coding/layouts/mirrors.ts";

const range = (count) => [...Array(count).keys()];
const xor = (width) => parseCode(`xor:${width - 1}+1`);
const pair = parseCode("mirror:2");
const stripesOf = (layout) => range(layout.period).map((stripe) => layout.slots(stripe));

/** The rows of a one-row code, with `name(stripe, column)` in each cell. */
function picture(layout, name) {
  const rows = range(layout.periodUnits).map(() => []);
  stripesOf(layout).forEach((slots, stripe) =>
    slots.forEach(({ member, unit }, column) => rows[unit][member] = name(stripe, column))
  );
  return rows.map((row) => row.join(" "));
}

function shareOf(layout, members, column) {
  const counts = Array(members).fill(0);
  for (const slots of stripesOf(layout)) counts[slots[column].member]++;
  return counts;
}

function survivableSets(code, layout, members) {
  const counts = [];
  for (const bits of range(2 ** members)) {
    const lost = range(members).filter((member) => bits >> member & 1);
    if (survives(code, layout, lost)) counts[lost.length] = (counts[lost.length] ?? 0) + 1;
  }
  return counts;
}

const striping = {
  name: "raid0",
  rows: 1,
  columns: 3,
  dataCells: [0, 1, 2],
  temporaries: 0,
  equations: [],
  checks: [],
  tolerance: 0,
};

const cases = [
  [fixed(), striping, 3],
  [leftSymmetric(), striping, 3],
  [basicMirror(), parseCode("mirror:3"), 9],
  [basicMirror(), pair, 2],
  [chained(), pair, 5],
  [groupRotate(), pair, 6],
  [interleaved(), pair, 5],
  [interleaved({ cluster: 3 }), pair, 6],
  ...["xor:2+1", "pq:2+2", "rdp:5", "x-code:5", "h-code:5", "lrc:4+2+2"].map(parseCode).flatMap((
    code,
  ) => [
    [fixed(), code, code.columns],
    ...[0, 1].flatMap((spares) => [
      [leftSymmetric({ spares }), code, code.columns + spares],
      ...[10, 11].flatMap((members) =>
        [blockDesign({ spares }), nearlyRandom({ spares, seed: 7, bands: 3 }), shifted({ spares })]
          .map((policy) => [policy, code, members])
      ),
    ]),
  ]),
];

describe("every layout", () => {
  const made = cases.map(([policy, code, members]) => [policy(code, members), code, members]);

  it("fills each member exactly once, with a stripe's columns on different members", () => {
    for (const [layout, code, members] of made) {
      const stripes = stripesOf(layout);
      const uses = new Uint8Array(members * layout.periodUnits);
      for (const { member, unit } of stripes.flat()) {
        for (const row of range(code.rows)) uses[(unit + row) * members + member]++;
      }
      expect(uses.every((count) => count === 1)).toBe(true);
      expect(stripes.flat().length * code.rows).toBe(uses.length);
      expect(stripes.every((slots) => new Set(slots.map((s) => s.member)).size === slots.length))
        .toBe(true);
      expect(toleranceOf(code, layout, members)).toBe(code.tolerance);
    }
  });

  it("stays as it is, since volumes are stored by it", () => {
    const hash = createHash("sha256");
    const add = (layout) => hash.update(JSON.stringify(stripesOf(layout)));
    for (const [layout] of made) add(layout);
    add(nearlyRandom()(xor(4), 10));
    for (const members of range(32)) {
      hash.update(JSON.stringify(range(members).map((width) => knownDesign(members, width))));
    }
    expect(hash.digest("hex").slice(0, 16)).toBe("8dc3f63a3aa4b9c3");
  });

  it.each([
    [() => fixed()(xor(4), 5), "The fixed layout of xor:3+1 needs 4 members, got 5"],
    [() => leftSymmetric({ spares: 1 })(xor(4), 4), "with 1 spare needs 5 members, got 4"],
    [() => basicMirror()(parseCode("mirror:3"), 4), "needs 3, 6, 9, ... or 255 members"],
    [() => basicMirror()(xor(4), 4), "is for the code mirror:N, got xor:3+1"],
    [() => chained()(parseCode("mirror:3"), 6), "is for the code mirror:2"],
    [() => groupRotate()(pair, 5), "needs 2, 4, 6, ... or 256 members"],
    [() => interleaved({ cluster: 4 })(pair, 6), "needs 4, 8, 12, ... or 256 members"],
    [() => interleaved({ cluster: 1 }), "cluster must be a whole number from 2"],
    [() => blockDesign()(xor(6), 14), "needs 6, 7, 8, 9, 10, 11, 12, 13, 17, 19, 23, 29, 31,"],
    [() => shifted()(xor(4), 4.5), "needs 4 to 256 members, got 4.5"],
    [() => nearlyRandom({ spares: -1 }), "number of spares must be a whole number"],
  ])("names what would do (%#)", (make, message) => {
    expect(make).toThrow(message);
  });
});

describe("leftSymmetric", () => {
  it("gives the rows of RAID 5", () => {
    expect(picture(leftSymmetric()(xor(5), 5), (s, c) => c < 4 ? s * 4 + c : "P"))
      .toEqual(["0 1 2 3 P", "5 6 7 P 4", "10 11 P 8 9", "15 P 12 13 14", "P 16 17 18 19"]);
  });

  it("puts the spare between parity and data, and rebuilds into it", () => {
    const code = parseCode("pq:2+2");
    const layout = leftSymmetric({ spares: 1 })(code, 5);
    expect(picture(layout, (_, c) => "abPQS"[c]).slice(0, 2)).toEqual(["Q S a b P", "S a b P Q"]);
    expect(rebuildLoad(code, layout, 5, [2]).writes).toEqual([1, 1, 0, 1, 1]);
  });
});

describe("mirrors on 8 members", () => {
  it.each([
    ["basic", basicMirror(), [1, 8, 24, 32, 16], 1],
    ["chained", chained(), [1, 8, 20, 16, 2], 2],
    ["group rotate", groupRotate(), [1, 8, 12, 8, 2], 4],
    ["interleaved", interleaved({ cluster: 4 }), [1, 8, 16], 3],
  ])("%s survives the published sets", (_, policy, sets, helpers) => {
    const layout = policy(pair, 8);
    expect(survivableSets(pair, layout, 8)).toEqual(sets);
    expect(rebuildLoad(pair, layout, 8, [1]).reads.filter(Boolean))
      .toEqual(Array(helpers).fill(layout.periodUnits / helpers));
  });
});

describe("blockDesign", () => {
  it("reads 2 strips of each survivor in each of 4 repeats, for groups of 4 on 10", () => {
    const layout = blockDesign()(xor(4), 10);
    expect([layout.period, layout.periodUnits]).toEqual([15 * 4, 6 * 4]);
    expect(rebuildLoad(xor(4), layout, 10, [0]).reads).toEqual([0, ...Array(9).fill(2 * 4)]);
  });

  it("knows only true designs", () => {
    let designs = 0;
    for (const members of range(32)) {
      for (const width of range(members)) {
        const groups = knownDesign(members, width);
        if (!groups) continue;
        designs++;
        const shared = range(members).flatMap((a) =>
          range(a).map((b) => groups.filter((g) => g.includes(a) && g.includes(b)).length)
        );
        expect([members, width, new Set(shared).size]).toEqual([members, width, 1]);
      }
    }
    expect(designs).toBe(33);
  });

  it.each([[7, 3, 21], [13, 4, 52], [21, 5, 105], [17, 6, 272], [8, 5, 280], [5, 5, 5]])(
    "evens out parity, spares and rebuilding on %i members with groups of %i",
    (members, width, period) => {
      const code = xor(width - 1);
      const layout = blockDesign({ spares: 1 })(code, members);
      expect(layout.period).toBe(period);
      const { reads, writes } = rebuildLoad(code, layout, members, [0]);
      const shares = range(width).map((column) => shareOf(layout, members, column));
      for (const counts of [reads.slice(1), writes.slice(1), ...shares]) {
        expect(new Set(counts).size).toBe(1);
      }
    },
  );
});

describe("banded layouts", () => {
  it("permute a band as in the tutorial's figure 17", () => {
    const layout = bandedLayout(xor(4), 0, [[0, 9, 7, 6, 2, 1, 5, 3, 4, 8]]);
    const name = (s, c) => c < 3 ? `D${s * 3 + c + 1}` : `P${s * 3 + 1}:${s * 3 + 3}`;
    expect(picture(layout, name)[0]).toBe("D1 D5 D4 P4:6 D7 D6 P1:3 D3 D8 D2");
  });

  it("nearlyRandom spreads a rebuild over all survivors, differently for each seed", () => {
    const loads = [0, 1].map((seed) => {
      const layout = nearlyRandom({ seed })(xor(6), 15);
      const reads = rebuildLoad(xor(6), layout, 15, [0]).reads.slice(1);
      for (const cells of reads) {
        expect(Math.abs(cells / layout.periodUnits / (5 / 14) - 1)).toBeLessThan(0.35);
      }
      return reads;
    });
    expect(loads[0]).not.toEqual(loads[1]);
  });

  it("shifted has exactly even parity up to 24 members", () => {
    for (let width = 2; width <= 24; width++) {
      for (let members = width; members <= 24; members++) {
        expect(shareOf(shifted()(xor(width), members), members, width - 1).join())
          .toBe(Array(members).fill(1).join());
      }
    }
  });
});

describe("analysis", () => {
  it("asks the decoder about losses beyond the tolerance", () => {
    const code = parseCode("lrc:6+2+2");
    expect(survivableSets(code, fixed()(code, 10), 10)).toEqual([1, 10, 45, 120, 180]);
  });

  it("counts columns that share a member", () => {
    const code = parseCode("rs:3+3");
    const slots = range(6).map((column) => ({ member: column >> 1, unit: column & 1 }));
    const layout = { period: 1, periodUnits: 2, slots: () => slots };
    expect(toleranceOf(code, layout, 3)).toBe(1);
    expect(survivableSets(code, layout, 3)).toEqual([1, 3]);
    expect(() => rebuildLoad(code, layout, 3, [0, 2])).toThrow("lost without members 0, 2");
  });
});
