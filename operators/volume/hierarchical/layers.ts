/** The policies of designs that are made of parity sets. */
import * as z from "zod";
import { hraidLayout, raid50Layout } from "../../../coding/layouts/layered/hraid.ts";
import { oiRaidLayout, s2RaidLayout } from "../../../coding/layouts/layered/oi-raid.ts";
import { layerFirstPlanner } from "../../../coding/planners/layer-first.ts";
import { definePolicy } from "../../../core/graph/define.ts";

const kind = "layers";
const parities = (least: number) => z.int().min(least).max(3).default(1);
const count = z.int().min(1).max(256).optional();
const spares = z.int().min(0).max(3).default(1).describe(
  "How many lost members of a stripe its spare space takes.",
);

export const NodeOptions = z.strictObject({
  nodes: count.describe("Each takes as many members in a row. By default nearest to a square."),
  outerParities: parities(0).describe("k: how many whole nodes may be lost."),
  innerParities: parities(0).describe("l: how many members each other node may lose."),
  layout: z.enum(["product", "rotated"]).default("product")
    .describe("`rotated` is the paper's, for N nodes of N members."),
});

/** Rows of nodes, with parities across the nodes and within each. */
export const nodeRows = definePolicy({
  name: "nodeRows",
  kind,
  summary: "Rows of nodes, with parities across the nodes and within each.",
  options: NodeOptions,
}, (options) => hraidLayout(options));

export const TupleOptions = z.strictObject({
  groupSize: count.describe("The members in a group: a prime, no less than `width`."),
  width: count.describe("The groups in a tuple. 2 gives the complete graph."),
  outerParities: parities(1).describe("Parities across the groups of a tuple."),
  innerParities: parities(1).describe("Parities along each diagonal within a group."),
  spreadParities: z.boolean().default(false)
    .describe("Spread the outer parities over all groups, not on each tuple's highest."),
  spares,
});

/** Skewed parities across the groups of a block design, and diagonal parities within each. */
export const skewedTuples = definePolicy({
  name: "skewedTuples",
  kind,
  summary:
    "Skewed parities across the groups of a block design, and diagonal parities within each.",
  options: TupleOptions,
}, (options) => oiRaidLayout(options));

export const SkewOptions = z.strictObject({
  groups: count.describe("The cells in a stripe. By default the fewest that fit, mirrors aside."),
  parities: parities(1).describe("Parities in a stripe."),
  spares,
});

/** Stripes with one cell in each group, skewed so that a rebuild reads all of them. */
export const skewedGroups = definePolicy({
  name: "skewedGroups",
  kind,
  summary: "Stripes with one cell in each group, skewed so that a rebuild reads all of them.",
  options: SkewOptions,
}, (options) => s2RaidLayout(options));

export const ArraysOptions = z.strictObject({
  groups: count.describe(
    "The arrays, each of as many members in a row. By default nearest to a square.",
  ),
  parities: parities(1).describe("Parities in each array. 2 gives RAID 60."),
});

/** Separate arrays that take the stripes in turn. */
export const sideBySide = definePolicy({
  name: "sideBySide",
  kind,
  summary: "Separate arrays that take the stripes in turn.",
  options: ArraysOptions,
}, (options) => raid50Layout(options));

/** Decodes one parity set at a time, from one layer wherever that will do. */
export const layerFirst = definePolicy({
  name: "layerFirst",
  kind: "planner",
  summary: "Decodes one parity set at a time, from one layer wherever that will do.",
  options: z.strictObject({
    layer: z.enum(["outer", "inner"]).describe("Across groups, or within them."),
  }),
}, ({ layer }) => layerFirstPlanner(layer));
