/** Expected values are from the paper that each study cites, and Thomasian (2023). */
import { describe, expect, it } from "vitest";
import { survivedShare, takeCensus } from "../../../bench/reliability/census.ts";
import { parseSubject } from "../../../bench/reliability/parse-subject.ts";
import { afraidRisk } from "../../../bench/reliability/studies/afraid.ts";
import {
  hraidLifetimes,
  hraidSurvives,
  studyHraid,
} from "../../../bench/reliability/studies/hraid.ts";
import {
  burstySegmentLoss,
  independentSegmentLoss,
  studyIntraDisk,
} from "../../../bench/reliability/studies/intra-disk.ts";
import {
  copysetPlacement,
  randomPlacement,
  studyPlacement,
} from "../../../bench/reliability/studies/placement.ts";
import { studyWear } from "../../../bench/reliability/studies/wear.ts";
import { expectCovers, expectNear } from "./near.ts";

describe("intra-disk redundancy", () => {
  const disks = {
    mttfHours: 500_000,
    mttrHours: 17.8,
    repair: "together",
    memberBytes: 300e9,
    sectorBytes: 512,
    bitErrors: 1e-14,
  } as const;

  it.each(
    [
      ["none", 5.243e-9, 5.096e-9, 4.144e5, 2.100e8],
      ["parity", 1.364e-17, 9.544e-11, 1.893e7, 8.886e9],
      ["interleaved", 1.611e-18, 2.472e-12, 1.904e8, 8.924e10],
      ["reed-solomon", 6.186e-81, 2.472e-12, 1.904e8, 8.924e10],
    ] as const,
  )("with %s gives Table 11 and its MTTDLs", (scheme, independent, bursty, raid5, raid6) => {
    const mttdl = (name: string) =>
      studyIntraDisk(parseSubject(name), disks).find((row) => row.scheme === scheme)!.mttdlHours;
    expectNear(independentSegmentLoss(scheme, 4.096e-11), independent);
    expectNear(burstySegmentLoss(scheme, 4.096e-11), bursty);
    expectNear(mttdl("xor:7+1"), raid5);
    expectNear(mttdl("pq:14+2"), raid6);
  });
});

describe("placement", () => {
  it("leaves 6 fatal triples of 84 with copysets, and 54 at random", () => {
    const shape = { members: 9, copies: 3, scatter: 4 };
    for (
      const [placement, fatal] of [[copysetPlacement(shape, 1), 6], [
        randomPlacement(shape),
        54,
      ]] as const
    ) {
      expect(placement.copysets).toBe(fatal);
      expectNear(84 * (1 - survivedShare(takeCensus(placement), 3)), fatal);
    }
  });

  it("gives the chances when 50 of 5000 fail", () => {
    const { bursts } = studyPlacement({ runs: 100 });
    expectNear(bursts[0].lossChance, 0.00157, 0.002);
    expectNear(bursts[2].lossChance, 0.00781, 0.002);
    expectNear(bursts[3].lossChance, 0.191, 0.002);
  });

  it("simulates copysets as the formula has them", () => {
    const { bursts } = studyPlacement({ members: 90, failures: 9, runs: 2000 });
    expectCovers(bursts[2].simulated, bursts[2].lossChance);
  });

  it("gains by declustering three copies, and loses with two", () => {
    const steady = (copies: number) =>
      studyPlacement({ members: 48, copies, mttfHours: 1e5, mttrHours: 10, runs: 100 }).steady;
    const [[clustered, declustered], pairs] = [steady(3), steady(2)];
    expectNear(clustered.mttdlHours, 2.083e11);
    expectNear(declustered.mttdlHours, 2.448e12);
    expectNear(clustered.lostSharePerHour, 1e-13);
    expectNear(declustered.lostSharePerHour, 1e-5 * 2e-4 ** 2 / 2 * (2 / 47) ** 2 / 46);
    expectNear(pairs[1].mttdlHours, pairs[0].mttdlHours / 2);
  });

  it("refuses more failures than members", () => {
    expect(() => studyPlacement({ members: 20, failures: 21 })).toThrow("failures");
  });
});

describe("Diff-RAID", () => {
  it("wears the member with 70% of the parity twice as fast", () => {
    expect(studyWear([10, 70, 10, 10]).map(({ wear }) => wear)).toEqual([2, 1, 1, 1]);
    expect(() => studyWear([50, 40])).toThrow("add up to 100");
  });

  it("gives the ages that many replacements lead to", () => {
    const rows = studyWear([50, 25, 15, 10]);
    let ages = [0, 0, 0, 0];
    for (let replaced = 0; replaced < 200; replaced++) {
      const young = [...ages.slice(1), 0];
      ages = young.map((age, place) => age + rows[place].wear * (1 - young[0]) / rows[0].wear);
    }
    rows.forEach(({ steadyAge }, place) => expectNear(steadyAge, ages[place]));
  });
});

describe("HRAID", () => {
  it.each([
    [0, 0, [6.94, 6.41, 5.95, 5.21]],
    [1, 1, [58.95, 48.06, 40.04, 29.40]],
    [1, 2, [119.01, 84.56, 62.64, 39.14]],
    [2, 1, [78.75, 66.12, 56.41, 42.84]],
    [2, 2, [149.13, 113.76, 88.73, 58.63]],
    [3, 3, [267.83, 196.23, 146.00, 89.77]],
  ])("%i/%i lasts as long as it should at 12 by 12", (outerParities, innerParities, thousands) => {
    [0, 1, 2, 4].forEach((controllerRate, i) => {
      const lifetimes = hraidLifetimes(
        { nodes: 12, disks: 12, outerParities, innerParities },
        controllerRate,
      );
      expect(1000 * lifetimes).toBeCloseTo(thousands[i], 2);
    });
  });

  it("is safer on more and smaller nodes", () => {
    const checks = { outerParities: 1, innerParities: 2 };
    expectNear(hraidLifetimes({ nodes: 9, disks: 16, ...checks }, 0), 0.1001);
    expectNear(hraidLifetimes({ nodes: 16, disks: 9, ...checks }, 0), 0.1438);
  });

  it("loses 216 of 1820 sets of four at 4 by 4", () => {
    const survives = hraidSurvives({ nodes: 4, disks: 4, outerParities: 1, innerParities: 1 });
    const census = takeCensus({ name: "1/1", members: 16, survives }, { sets: 2000 });
    expectNear(1820 * (1 - survivedShare(census, 4)), 216);
  });

  it.each([0, 2])("simulates to the same with a controller rate of %i", (controllerRate) => {
    const { rows } = studyHraid({ nodes: 3, disks: 2, controllerRate });
    for (const row of rows) expectCovers(row.simulatedHours, row.mttdlHours);
    expect(rows.length).toBe(6);
  });
});

describe("AFRAID", () => {
  const disks = { mttfHours: 2e6, mttrHours: 48, memberBytes: 2e9 };

  it.each([
    [4, 6.944e9, 0.432, 3000, 0.511, 0.978e6, 0.657e6],
    [5, 4.167e9, 0.768, 4000, 0.225, 1.777e6, 0.941e6],
    [8, 1.488e9, 2.352, 7000, 0.513, 0.487e6, 0.392e6],
  ])(
    "on %i disks gives Tables 3 and 4",
    (members, mttdl, lost, support, unprotected, exposed, total) => {
      const raid5 = afraidRisk({ ...disks, members });
      expectNear(raid5.mttdlHours, mttdl);
      expectNear(raid5.lostBytesPerHour, lost);
      expectNear(raid5.totalLostBytesPerHour, lost + support, 1e-9);
      const deferred = afraidRisk({ ...disks, members, unprotected });
      expectNear(deferred.mttdlHours, exposed, 1e-3);
      expectNear(deferred.totalMttdlHours, total, 1e-3);
    },
  );

  it("counts the bytes under stale parity", () => {
    expectNear(afraidRisk({ ...disks, lagBytes: 9.49e6 }).lostBytesPerHour, 6.70);
  });
});
