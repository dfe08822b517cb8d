/** Where the copies of data go among many members (Cidon et al., 2013; Iliadis and Venkatesan, 2014). */
import * as z from "zod";
import { seededRandom } from "../../../adapters/seeded-random.ts";
import { range } from "../../../coding/codes/draft.ts";
import { validate } from "../../../core/schema.ts";
import { anyOf, choose, several } from "../chance.ts";
import type { Estimate } from "../estimate.ts";
import { simulateBurst } from "../monte-carlo.ts";
import { disks, trials } from "../settings.ts";
import type { Subject } from "../subject.ts";

const schema = z.strictObject({
  members: z.int().min(2).max(100_000).default(5000),
  copies: z.int().min(2).max(8).default(3),
  /** The scatter width: with how many others a member shares its data. */
  scatter: z.int().min(1).max(200).default(10),
  /** By default one member in a hundred, and at least `copies`. */
  failures: z.int().min(1).max(2000).optional(),
  mttfHours: disks.mttfHours,
  mttrHours: disks.mttrHours,
  ...trials(20_000),
}).refine(({ copies, scatter, members }) => copies - 1 <= scatter && scatter < members, {
  error: ({ input }) => {
    const { copies, members, scatter } = input as Record<string, number>;
    return `scatter must be from ${copies - 1} to ${members - 1}, got ${scatter}`;
  },
}).refine(({ failures = 0, members }) => failures <= members, {
  path: ["failures"],
  error: "Expected no more than the members",
});

type Settings = z.output<typeof schema>;
type Shape = Pick<Settings, "members" | "copies" | "scatter">;

/** A way to place copies, and the number of sets of members that hold all copies of something. */
export interface Placement extends Subject {
  readonly copysets: number;
}

/** What placement does to the risk from a burst of failures, and from failures one by one. */
export interface PlacementStudy {
  readonly settings: Required<Settings>;
  readonly bursts: readonly {
    readonly placement: string;
    readonly scatter: number;
    readonly copysets: number;
    readonly lossChance: number;
    readonly simulated: Estimate;
  }[];
  readonly steady: readonly {
    readonly placement: "clustered" | "declustered";
    readonly mttdlHours: number;
    /** The expected share of the data that is lost in an hour. */
    readonly lostSharePerHour: number;
  }[];
}

/** Cuts shuffles of the members into groups, enough for the scatter width. Those left over sit out. */
export function copysetPlacement({ members, copies, scatter }: Shape, seed: number): Placement {
  const random = seededRandom(seed);
  const groups = Math.floor(members / copies);
  const shuffles = range(0, Math.ceil(scatter / (copies - 1))).map(() =>
    Int32Array.from(several(random, members, members), (place) => place / copies)
  );
  const hits = new Uint8Array(groups + 1);
  return {
    name: "copysets",
    members,
    copysets: shuffles.length * groups,
    survives: (lost) =>
      shuffles.every((groupOf) => {
        hits.fill(0);
        return lost.every((member) => ++hits[groupOf[member]] < copies);
      }),
  };
}

/** Each member puts the other copies on any of the next `scatter`, and in time uses every choice. */
export function randomPlacement({ members, copies, scatter }: Shape): Placement {
  return {
    name: "random",
    members,
    copysets: Math.min(members * choose(scatter, copies - 1), choose(members, copies)),
    survives(lost) {
      const ring = Int32Array.from(lost).sort();
      return ring.length < copies ||
        ring.every((first, i) =>
          (ring[(i + copies - 1) % ring.length] - first + members) % members > scatter
        );
    },
  };
}

/** Compares the placements, by formula and by simulation. */
export function studyPlacement(options: z.input<typeof schema> = {}): PlacementStudy {
  const given = validate(schema, options, "The placement");
  const { members, copies, seed } = given;
  const failures = given.failures ?? Math.max(copies, Math.round(members / 100));
  const eachFails = choose(failures, copies) / choose(members, copies);
  const bursts = [...new Set([copies - 1, given.scatter])].flatMap((scatter) => {
    const shape = { members, copies, scatter };
    return [copysetPlacement(shape, seed), randomPlacement(shape)].map((placement) => ({
      placement: placement.name,
      scatter,
      copysets: placement.copysets,
      lossChance: anyOf(placement.copysets, eachFails),
      simulated: simulateBurst(placement, failures, given),
    }));
  });
  return { settings: { ...given, failures }, bursts, steady: steadyLoss(given) };
}

/** Clustered members are mirrors of one another. Declustered ones all share in each rebuild. */
function steadyLoss({ members, copies, mttfHours, mttrHours }: Settings): PlacementStudy["steady"] {
  const exposure = mttrHours / mttfHours;
  const levels = range(1, copies);
  const productOf = (factor: (level: number) => number) =>
    levels.reduce((product, level) => product * factor(level), 1);
  const spread = (level: number) => (members - level) / (copies - level);
  const clustered = exposure ** (copies - 1) / mttfHours;
  const declustered = productOf((level) => 2 * exposure / level) / mttfHours;
  return [
    { placement: "clustered", mttdlHours: 1 / (members * clustered), lostSharePerHour: clustered },
    {
      placement: "declustered",
      mttdlHours: productOf((e) => spread(e) ** (copies - e - 1)) / (members * declustered),
      lostSharePerHour: declustered / productOf((e) => spread(e) ** (copies - e)),
    },
  ];
}
