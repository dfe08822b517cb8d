/**
 * Hierarchical RAID without repair (Thomasian and Tang). A node fails with its controller or with
 * more disks than it has checks, and data is lost with more nodes than there are checks across them.
 */
import * as z from "zod";
import { range } from "../../../coding/codes/draft.ts";
import { validate } from "../../../core/schema.ts";
import { exactly, sumOver } from "../chance.ts";
import type { Estimate } from "../estimate.ts";
import { simulateDecay } from "../monte-carlo.ts";
import { disks, trials } from "../settings.ts";
import type { Survives } from "../subject.ts";

const MOST_CHECKS = 3;

const schema = z.strictObject({
  nodes: z.int().min(1).max(32).default(12),
  disks: z.int().min(1).max(32).default(12),
  /** How often a controller fails, over how often a disk does. */
  controllerRate: z.number().min(0).max(1000).default(1),
  mttfHours: disks.mttfHours,
  ...trials(1000),
});

/** HRAID k/l has k checks across the nodes and l within each. */
export interface Hraid {
  readonly nodes: number;
  readonly disks: number;
  readonly outerParities: number;
  readonly innerParities: number;
}

/** Each split of checks that fits. */
export interface HraidStudy {
  readonly settings: z.output<typeof schema>;
  readonly rows: readonly {
    readonly outerParities: number;
    readonly innerParities: number;
    readonly usable: number;
    readonly mttdlHours: number;
    readonly simulatedHours: Estimate;
  }[];
}

/** Parts are numbered disk by disk through the nodes, and then come the controllers. */
export function hraidSurvives({ nodes, disks, outerParities, innerParities }: Hraid): Survives {
  const hits = new Float64Array(nodes);
  return (lost) => {
    hits.fill(0);
    for (const part of lost) {
      if (part < nodes * disks) hits[Math.floor(part / disks)]++;
      else hits[part - nodes * disks] = Infinity;
    }
    return sumOver(0, nodes - 1, (node) => Number(hits[node] > innerParities)) <= outerParities;
  };
}

/** The mean time to the loss of data, in lifetimes of a disk: the area under the chance of survival. */
export function hraidLifetimes(hraid: Hraid, controllerRate: number): number {
  const { nodes, disks, outerParities, innerParities } = hraid;
  const atMost = (most: number, parts: number, each: number) =>
    sumOver(0, most, (failed) => exactly(failed, parts, each));
  const survival = (time: number) => {
    const node = Math.exp(-controllerRate * time) *
      atMost(innerParities, disks, -Math.expm1(-time));
    return atMost(outerParities, nodes, Math.max(0, 1 - node));
  };
  const step = 1 / (4 * nodes * (disks + controllerRate));
  let area = 0;
  for (let time = 0; survival(time) > 1e-10; time += step) {
    area += (survival(time) + 4 * survival(time + step / 2) + survival(time + step)) * step / 6;
  }
  return area;
}

/** Compares the splits, exactly and by simulation. */
export function studyHraid(options: z.input<typeof schema> = {}): HraidStudy {
  const settings = validate(schema, options, "The hierarchy");
  const { nodes, disks, controllerRate, mttfHours } = settings;
  const rates = range(0, nodes * disks + nodes)
    .map((part) => (part < nodes * disks ? 1 : controllerRate) / mttfHours);
  const checksFor = (parts: number) => range(0, Math.min(parts, MOST_CHECKS + 1));
  const rows = checksFor(nodes).flatMap((outerParities) =>
    checksFor(disks).map((innerParities) => {
      const hraid = { nodes, disks, outerParities, innerParities };
      return {
        outerParities,
        innerParities,
        usable: (1 - outerParities / nodes) * (1 - innerParities / disks),
        mttdlHours: hraidLifetimes(hraid, controllerRate) * mttfHours,
        simulatedHours: simulateDecay(hraidSurvives(hraid), rates, settings),
      };
    })
  );
  return { settings, rows };
}
