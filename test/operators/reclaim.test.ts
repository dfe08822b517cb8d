import { from, of } from "rxjs";
import { describe, expect, it } from "vitest";
import { stage } from "../../core/flow/stage.ts";
import { greedy } from "../../operators/policies.ts";
import { type Candidate, reclaim, type ReclaimRound } from "../../operators/reclaim.ts";
import { collect } from "../support/flows.ts";

const units = (...liveBytes: number[]) => liveBytes.map((it) => ({ bytes: 100, liveBytes: it }));

describe("reclaim", () => {
  it("frees victims only after their live content has moved, and none if that fails", async () => {
    const freed: Candidate[] = [];
    const round = (candidates: Candidate[]): ReclaimRound<readonly unknown[]> => ({
      candidates,
      evacuate: (victims) => from(victims.map((it) => it.liveBytes)),
      release: (victims, moved) => Promise.resolve(moved).finally(() => freed.push(...victims)),
    });
    const through = stage((bytes: number) => bytes === 13 ? Promise.reject("full") : -bytes);
    const rounds = reclaim({ victims: greedy({ mergeBelow: 0 }), through });
    expect(await collect(of(round([]), round(units(50, 100, 10))).pipe(rounds)))
      .toEqual([[], [-10, -50]]);
    await expect(collect(of(round(units(5, 13))).pipe(rounds))).rejects.toBe("full");
    expect(freed).toEqual(units(10, 50));
  });
});

describe("greedy", () => {
  it("leaves little garbage alone, bounds a round, and merges only several small units", () => {
    expect(greedy({ mergeBelow: 0 })(units(96, 95))).toEqual(units(95));
    expect(greedy({ roundBytes: 50 })(units(30, 20, 40))).toEqual(units(20, 30));
    expect(greedy({ roundBytes: 5 })(units(30))).toEqual(units(30));
    expect([greedy()(units(100)), greedy()(units(100, 100))]).toEqual([[], units(100, 100)]);
  });
});
