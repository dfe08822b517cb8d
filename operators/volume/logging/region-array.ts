/**
 * The final layout of parity logging (Stodolsky et al., 1994, section 2.2). Each region keeps some
 * members free of its stripes, for its log, and has its parity in one long extent on each of the
 * others. With 4 members, 1 sublog and 2 stripes to an extent, the first two regions are:
 *
 *     log  0  1  P       log moves on:    P log 12 13 ...
 *          2  3  P
 *          5  P  4
 *          7  P  6
 *          P  8  9
 *          P 10 11
 */
import * as z from "zod";
import { columnRoles, stackGroups } from "../../../coding/layouts/groups.ts";
import type { LayoutPolicy } from "../../../coding/layouts/layout.ts";
import { InvalidInput } from "../../../core/errors.ts";
import { defineResource } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import { size } from "../../../core/schema.ts";
import { disksKind } from "../disks.ts";
import { siteKind } from "../site.ts";
import { arrayKind, depthOf, StripeArray } from "../state/stripe-array.ts";

/** The paper's number, at which buffers and a fold take the least memory together. */
const USUAL_REGIONS = 100;
/** A smaller volume has fewer regions, so that an extent still makes a long request. */
const LEAST_EXTENT_BLOCKS = 64;

export const Regions = z.strictObject({
  regions: z.int().min(1).max(4096).optional()
    .describe("How many there are at most. By default about 100, and fewer in a small volume."),
  sublogs: z.int().min(1).max(64).optional()
    .describe("The members that a region's log is striped over. By default one in ten."),
});

const Options = Regions.extend({
  site: uses(siteKind).describe("Gives the space."),
  disks: uses(disksKind).describe("Says which members are present."),
  code: z.string().describe("It must leave a member for each sublog, and for each parity."),
  chunkBytes: size().optional().describe("The size of a cell."),
});

export function usualSublogs(members: number): number {
  return Math.max(1, Math.round(members / 10));
}

export class RegionArray extends StripeArray {
  readonly regionStripes: number;
  readonly sublogs: number;
  /** Region by region, the members of each sublog: a copy for each loss that the code tolerates. */
  readonly lanes: number[][] = [];

  constructor(options: z.output<typeof Options>, name: string) {
    const { site: { members, blocks, blockBytes }, site, chunkBytes } = options;
    const { code } = site.codec(options.code);
    const [spare, copies] = [members - code.columns, Math.max(1, code.tolerance)];
    const { sublogs = Math.max(1, Math.min(spare, usualSublogs(members))) } = options;
    if (spare < Math.max(sublogs, copies)) {
      const needed = code.columns + Math.max(sublogs, copies);
      throw new InvalidInput(
        `${code.name} with sublogs=${sublogs} needs ${needed} members or more, got ${members}`,
      );
    }
    const depth = depthOf(code, chunkBytes, blockBytes);
    const stripes = Math.ceil(blocks / depth / code.dataCells.length);
    const most = stripes * code.rows * depth / code.columns / LEAST_EXTENT_BLOCKS;
    // Members are claimed in whole turns of the log round them.
    const { regions = members * Math.ceil(Math.min(USUAL_REGIONS, most) / members) } = options;
    const repeat = Math.ceil(stripes / regions / code.columns);
    super({ ...options, layout: aroundLogs, repeat }, name);
    this.regionStripes = repeat * code.columns;
    this.sublogs = sublogs;
    const logMembers = Math.max(sublogs, copies);
    for (let region = 0; region * this.regionStripes < stripes; region++) {
      for (let sublog = 0; sublog < sublogs; sublog++) {
        const memberOf = (copy: number): number =>
          (region + (sublog + copy) % logMembers) % members;
        this.lanes.push(Array.from({ length: copies }, (_, copy) => memberOf(copy)));
      }
    }
  }
}

/** Left-symmetric within each region, whose stripes leave out the members from its own number on. */
const aroundLogs: LayoutPolicy = (code, members) => {
  const { columns } = code;
  const { data, parity } = columnRoles(code, 0);
  const groups = Array.from({ length: members * columns }, (_, turn) => {
    const first = Math.floor(turn / columns) + members - columns;
    const placeOf = (at: number): number => (columns - 1 - turn % columns + at) % columns;
    return Array.from({ length: columns }, (_, at) => (first + placeOf(at)) % members);
  });
  return stackGroups(code, groups, [...parity, ...data]);
};

/** Declares stripes in regions that each leave some members to their log. */
export const regionArray = defineResource({
  name: "regionArray",
  summary: "Stripes in regions, each with long parity extents and members left for its log.",
  kind: arrayKind,
  options: Options,
}, (options, name): StripeArray => new RegionArray(options, name));
