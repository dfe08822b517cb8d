/** Expected values are from Thomasian (2023), sections 19 to 27, and Corbett et al. (2004), section 3. */
import { describe, expect, it } from "vitest";
import { assess } from "../../../bench/reliability/assess.ts";
import { takeCensus } from "../../../bench/reliability/census.ts";
import { lossWithin, meanHoursToLoss } from "../../../bench/reliability/chain.ts";
import { choose, sumOver } from "../../../bench/reliability/chance.ts";
import { simulateRepairs } from "../../../bench/reliability/monte-carlo.ts";
import { parseSubject } from "../../../bench/reliability/parse-subject.ts";
import { repairChain, REPAIRS, type Upkeep } from "../../../bench/reliability/repair.ts";
import { leftByScrub, rebuildRisksOf } from "../../../bench/reliability/sectors.ts";
import { expectCovers, expectNear } from "./near.ts";

const chainOf = (name: string, upkeep: Upkeep) =>
  repairChain(takeCensus(parseSubject(name)), upkeep);
const risksOf = (name: string, sectors: number, badChance: number) => {
  const subject = parseSubject(name);
  return rebuildRisksOf(subject, takeCensus(subject))({ sectors, badChance });
};

describe("the chain", () => {
  it.each([
    ["rs:9+1", 2000, 4.4867e4, 4.4867e4],
    ["rs:8+2", 1500, 4.7443e6, 9.4630e6],
    ["rs:7+3", 500, 1.2833e7, 7.6263e7],
    ["rs:6+4", 150, 2.8020e6, 6.5063e7],
  ])("of %s gives Table 9", (name, mttfHours, serial, parallel) => {
    const mttdl = (repair: Upkeep["repair"]) =>
      meanHoursToLoss(chainOf(name, { mttfHours, mttrHours: 1, repair }));
    expectNear(mttdl("serial"), serial, 5e-5);
    expectNear(mttdl("parallel"), parallel, 5e-5);
  });

  it("meets Chen's and Angus's formulas over sixty powers of ten", () => {
    const upkeep = { mttfHours: 1e9, mttrHours: 1 };
    const angus = 1e9 ** 7 / (4 * choose(10, 4));
    expectNear(meanHoursToLoss(chainOf("rs:4+6", { ...upkeep, repair: "parallel" })), angus, 1e-7);
    const serial = chainOf("rs:4+6", { ...upkeep, repair: "serial" });
    expectNear(meanHoursToLoss(serial), angus / 720, 1e-7);
    expectNear(lossWithin(serial, 1e8), 1e8 * 720 / angus, 1e-6);
  });

  it("gives the chance that RAID 5 loses data in ten years", () => {
    const chain = chainOf("xor:7+1", { mttfHours: 500_000, mttrHours: 17.8, repair: "serial" });
    expectNear(meanHoursToLoss(chain), 2.5094e8, 5e-5);
    expectNear(lossWithin(chain, 87_600), 3.4896e-4, 2e-5);
    expectNear(lossWithin(chain, 1e-3), 28 * (1e-3 / 500_000) ** 2, 1e-4);
    expectNear(lossWithin(chain, 1e11), 1, 1e-12);
  });

  it("gives RAID 5/1 with independent repairs", () => {
    const survives = (lost: readonly number[]) =>
      lost.length - new Set(lost.map((member) => member >> 1)).size < 2;
    const census = takeCensus({ name: "5/1", members: 8, survives });
    const chain = repairChain(census, { mttfHours: 1e5, mttrHours: 1, repair: "parallel" });
    expectNear(meanHoursToLoss(chain), 1e20 / (2 * 4 * 3));
  });
});

describe("bad sectors", () => {
  it("give the RDP paper's losses for each hour", () => {
    // The paper takes half of the 24,000 seconds that it needs to read the array.
    const upkeep = { mttfHours: 500_000, mttrHours: 24_000 / 3600 / 2, repair: "serial" } as const;
    const rate = (name: string, badChance: number) => {
      const rebuildRisks = risksOf(name, 240e9 * 8, badChance);
      return 1 / meanHoursToLoss(chainOf(name, { ...upkeep, rebuildRisks }));
    };
    expectNear(rate("xor:9+1", 0), 1.2e-9, 0.01);
    expectNear(rate("xor:9+1", 1e-14), 3.2e-6, 0.01);
    expectNear(rate("rdp:11,k=8", 1e-14), 1.7e-10, 0.01);
  });

  it("count only in the stripes that a rebuild reads", () => {
    const oneDisk = -Math.expm1(-1e9 * 1e-12);
    for (const name of ["mirror:2", "mirror:2@groups:8", "mirror:2@interleaved:8"]) {
      expectNear(risksOf(name, 1e9, 1e-12)[1], oneDisk, 1e-6);
    }
  });

  it("barely touch a code that is made for them", () => {
    expect(risksOf("sd:6+1,r=4", 1e9, 1e-12)[1]).toBeLessThan(1e-12);
  });

  it("are thinned by scrubbing, twice as well at a fixed period", () => {
    expectNear(leftByScrub(0.01), 0.0049834, 1e-5);
    expectNear(leftByScrub(0.01, "random"), 0.0099010, 1e-5);
    expectNear(leftByScrub(1e-12), 5e-13);
  });
});

describe("the simulation", () => {
  const trials = { runs: 2000, seed: 1 };

  it.each(REPAIRS)(
    "agrees with the chain under %s repair, for rare and common losses",
    (repair) => {
      for (const name of ["rs:7+3", "lrc:6+2+2", "mirror:2@chained:8"]) {
        for (const mttfHours of [50, 1e6]) {
          const upkeep = { mttfHours, mttrHours: 1, repair, rebuildRisks: [0, 0, 1e-12, 1e-5] };
          const simulated = simulateRepairs(parseSubject(name), upkeep, trials);
          expectCovers(simulated, meanHoursToLoss(chainOf(name, upkeep)));
        }
      }
    },
  );

  it("finds that repairs of a fixed length help only with two parities or more", () => {
    const simulate = (name: string, mttfHours: number, repair: Upkeep["repair"]) =>
      simulateRepairs(parseSubject(name), { mttfHours, mttrHours: 1, repair }, {
        ...trials,
        isRepairFixed: true,
      });
    expectCovers(simulate("rs:9+1", 2000, "serial"), 44_867);
    // Two more failures must fall within one repair: half the exponential's mean square.
    expectCovers(simulate("rs:8+2", 1e6, "serial"), 2e18 / (10 * 9 * 8));
  });

  it("has intervals that hold the truth about 95 times in 100", () => {
    const subject = parseSubject("pq:6+2");
    const upkeep = { mttfHours: 1000, mttrHours: 1, repair: "serial" } as const;
    const truth = meanHoursToLoss(chainOf("pq:6+2", upkeep));
    const held = sumOver(1, 200, (seed) => {
      const { low, high } = simulateRepairs(subject, upkeep, { runs: 300, seed })!;
      return Number(low <= truth && truth <= high);
    });
    expect(Math.abs(held - 190)).toBeLessThan(9);
  });

  it("gives up where repair never catches up and nothing is lost", () => {
    const upkeep = { mttfHours: 20, mttrHours: 1, repair: "serial" } as const;
    expect(simulateRepairs(parseSubject("mirror:60"), upkeep, { runs: 100, seed: 1 }))
      .toBeUndefined();
  });
});

describe("assess", () => {
  it("takes a bare predicate, and repeats itself for a seed", () => {
    const subject = {
      name: "mine",
      members: 8,
      survives: (lost: readonly number[]) => lost.length < 2,
    };
    const [first, again, other] = [1, 1, 2].map((seed) => assess(subject, { seed, runs: 1000 }));
    expect(first).toEqual(again);
    expect(first.simulatedHours).not.toEqual(other.simulatedHours);
    expect(first.scrubbed).toEqual(assess(parseSubject("xor:7+1"), { runs: 100 }).scrubbed);
    expectCovers(first.simulatedHours, first.scrubbed.mttdlHours);
  });

  it("gives a lone disk its own lifetime", () => {
    const { failures, simulatedHours } = assess(parseSubject("mirror:1"), { runs: 100 });
    expectNear(failures.lossChance, -Math.expm1(-0.0876), 1e-9);
    expectNear(simulatedHours!.mean, 1e6, 1e-9);
  });

  it("refuses what it cannot model, by name", () => {
    const subject = parseSubject("mirror:2");
    expect(() => assess(subject, { mttrHours: 0 })).toThrow("mttrHours");
    expect(() => assess({ ...subject, members: 1e6 })).toThrow("got 1000000");
  });
});
