/** The layouts, as policies that graphs can name. */
import * as z from "zod";
import { nearlyRandom as permuted, shifted as rotated } from "../../coding/layouts/banded.ts";
import { blockDesign as designed } from "../../coding/layouts/block-design.ts";
import { fixed as unrotated } from "../../coding/layouts/fixed.ts";
import { leftSymmetric as symmetric } from "../../coding/layouts/left-symmetric.ts";
import * as mirrors from "../../coding/layouts/mirrors.ts";
import { definePolicy } from "../../core/graph/define.ts";

const kind = "layout";
const None = z.strictObject({});
const Sparing = z.strictObject({
  spares: z.int().min(0).max(16).default(0).describe(
    "Empty columns in each stripe, to rebuild into.",
  ),
});

/** Each column stays on one member. */
export const fixed = definePolicy(
  { name: "fixed", kind, summary: "Each column stays on one member.", options: None },
  () => unrotated(),
);

/** Parity moves left with each stripe. */
export const leftSymmetric = definePolicy(
  { name: "leftSymmetric", kind, summary: "Parity moves left with each stripe.", options: Sparing },
  (options) => symmetric(options),
);

/** Declusters narrow stripes so that each pair of members shares as many. */
export const blockDesign = definePolicy({
  name: "blockDesign",
  kind,
  summary: "Declusters narrow stripes so that each pair of members shares as many.",
  options: Sparing,
}, (options) => designed(options));

/** Declusters narrow stripes by seeded permutations, over any number of members. */
export const nearlyRandom = definePolicy({
  name: "nearlyRandom",
  kind,
  summary: "Declusters narrow stripes by seeded permutations, over any number of members.",
  options: Sparing.extend({
    seed: z.int().nonnegative().optional().describe("Picks the permutations."),
  }),
}, (options) => permuted(options));

/** Lays narrow stripes end to end, with parity spread evenly. */
export const shifted = definePolicy({
  name: "shifted",
  kind,
  summary: "Lays narrow stripes end to end, with parity spread evenly.",
  options: Sparing,
}, (options) => rotated(options));

/** Each member has a twin. */
export const basicMirror = definePolicy(
  { name: "basicMirror", kind, summary: "Each member has a twin.", options: None },
  () => mirrors.basicMirror(),
);

/** Each member's copy is on the next member. */
export const chained = definePolicy(
  { name: "chained", kind, summary: "Each member's copy is on the next member.", options: None },
  () => mirrors.chained(),
);

/** Copies rotate over the other half. */
export const groupRotate = definePolicy(
  { name: "groupRotate", kind, summary: "Copies rotate over the other half.", options: None },
  () => mirrors.groupRotate(),
);

/** Each member's copy is spread over its cluster. */
export const interleaved = definePolicy({
  name: "interleaved",
  kind,
  summary: "Each member's copy is spread over its cluster.",
  options: z.strictObject({ cluster: z.int().min(2).optional().describe("Members in a cluster.") }),
}, (options) => mirrors.interleaved(options));
