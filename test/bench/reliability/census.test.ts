/** Expected values are from Thomasian (2023), sections 6, 24 and 25, with its misprints corrected. */
import { describe, expect, it } from "vitest";
import {
  type Census,
  lifetimesWithoutRepair,
  survivedShare,
  takeCensus,
  toleranceIn,
} from "../../../bench/reliability/census.ts";
import { choose } from "../../../bench/reliability/chance.ts";
import { meanOf } from "../../../bench/reliability/estimate.ts";
import { parseSubject, usualSubjects } from "../../../bench/reliability/parse-subject.ts";
import { parseCode } from "../../../coding/codes/catalog.ts";
import { range } from "../../../coding/codes/draft.ts";
import { survives } from "../../../coding/layouts/analysis.ts";
import { shifted } from "../../../coding/layouts/banded.ts";
import { expectCovers, expectNear } from "./near.ts";

const survivable = (census: Census, lost: number) =>
  Math.round(survivedShare(census, lost) * choose(census.members, lost));
const fatal = (census: Census, lost: number) =>
  choose(census.members, lost) - survivable(census, lost);

describe("a census", () => {
  it.each([
    ["xor:7+1", [1, 8], 15 / 56, 28],
    ["pq:6+2", [1, 8, 28], 73 / 168, 56],
    ["rdp:7", [1, 8, 28], 73 / 168, 56],
    ["rs:5+3", [1, 8, 28, 56], 533 / 840, 70],
    ["mirror:2@groups:8", [1, 8, 24, 32, 16], 163 / 280, 4],
    ["mirror:2@chained:8", [1, 8, 20, 16, 2], 379 / 840, 8],
    ["mirror:2@groupRotate:8", [1, 8, 12, 8, 2], 3 / 8, 16],
    ["mirror:2@interleaved:8,cluster=4", [1, 8, 16], 61 / 168, 12],
    ["lsi:8", [1, 8, 28, 52, 45], 82 / 105, 4],
    ["sspiral:8", [1, 8, 28, 56, 56], 701 / 840, 14],
  ])("of %s gives Table 13", (name, counts, lifetimes, smallestFatal) => {
    const census = takeCensus(parseSubject(name));
    expect(census.hazards.map((_, lost) => survivable(census, lost))).toEqual(counts);
    expect(census.exactUpTo).toBe(8);
    expectNear(lifetimesWithoutRepair(census), lifetimes, 1e-12);
    expect(fatal(census, toleranceIn(census) + 1)).toBe(smallestFatal);
  });

  it.each([["lrc:6+2+2", 180], ["lrc:12+2+2", 1568], ["grid:3+1x3+1", 1784]])(
    "finds that %s survives %i sets of four",
    (name, count) =>
      expect(survivable(takeCensus(parseSubject(name), { sets: 1820 }), 4)).toBe(count),
  );

  it("ranks parity over mirrors above mirrored parity, from bare predicates", () => {
    const countOf = (lost: readonly number[], side: number) =>
      lost.filter((m) => m % 2 === side).length;
    const [over, under] = [
      (lost: readonly number[]) => lost.length - new Set(lost.map((m) => m >> 1)).size < 2,
      (lost: readonly number[]) => countOf(lost, 0) < 2 || countOf(lost, 1) < 2,
    ].map((survives) => takeCensus({ name: "nested", members: 6, survives }));
    expect([fatal(over, 4), fatal(under, 4)]).toEqual([3, 9]);
  });

  it("samples where there are too many sets, and says so", () => {
    const subject = parseSubject("mirror:2@groups:40");
    const censuses = range(0, 10).map((seed) => takeCensus(subject, { sets: 1000, seed }));
    expect(censuses[0].exactUpTo).toBe(2);
    const shares = censuses.map((census) => survivedShare(census, 6));
    expectCovers(meanOf(shares), choose(20, 6) * 2 ** 6 / choose(40, 6));
  });

  it("never takes a sample without a fatal set for safety", () => {
    const survives = (lost: readonly number[]) => lost.filter((member) => member < 3).length < 3;
    const census = takeCensus({ name: "one triple", members: 20, survives }, { sets: 200 });
    expect([census.exactUpTo, toleranceIn(census)]).toEqual([2, 2]);
  });
});

describe("a subject", () => {
  it("agrees with the layouts' own judge on every set of members", () => {
    const code = parseCode("lrc:4+2+1");
    const layout = shifted()(code, 9);
    const subject = parseSubject("lrc:4+2+1@shifted:9");
    const sets = Array.from(
      { length: 512 },
      (_, mask) => [8, 0, 7, 1, 6, 2, 5, 3, 4].filter((member) => mask >> member & 1),
    );
    expect(sets.map(subject.survives)).toEqual(sets.map((lost) => survives(code, layout, lost)));
  });

  it("rebuilds sooner only where it has spares to write to", () => {
    expect(parseSubject("xor:3+1@blockDesign:13").rebuildShare).toBe(1);
    // Four fifths of a member are in use, and each of those cells costs 3 reads and a write.
    expectNear(parseSubject("xor:3+1@blockDesign:21,spares=1").rebuildShare!, 0.8 * 4 / 20, 0.3);
  });

  it.each([2, 3, 7, 10, 36])("has usual choices for %i members", (members) => {
    expect([...new Set(usualSubjects(members).map((subject) => subject.members))]).toEqual([
      members,
    ]);
  });

  it.each([
    ["mirror:2@ring:8", "The layouts are groups,"],
    ["mirror:2@chained", "Expected LAYOUT:MEMBERS"],
    ["mirror:2@chained:8,spares=1", "takes no option"],
    ["pq:4+2@groups:13", "13"],
  ])("refuses %s", (name, words) => expect(() => parseSubject(name)).toThrow(words));
});
