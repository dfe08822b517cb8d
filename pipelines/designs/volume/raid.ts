/** RAID as Patterson, Gibson and Katz (1988) have it: stripes that are updated in place. */
import * as z from "zod";
import { parseCode } from "../../../coding/codes/catalog.ts";
import type { LayoutPolicy } from "../../../coding/layouts/layout.ts";
import { InvalidInput } from "../../../core/errors.ts";
import type { Flows } from "../../../core/graph/design.ts";
import { flow } from "../../../core/graph/flow.ts";
import { oneOrSeveral } from "../../../core/schema.ts";
import { formatCount } from "../../../core/units.ts";
import { aggregateStripe } from "../../../operators/volume/aggregate-stripe.ts";
import { bestCopy, CopyRule } from "../../../operators/volume/best-copy.ts";
import * as layouts from "../../../operators/volume/layouts.ts";
import { pickCopy } from "../../../operators/volume/pick-copy.ts";
import { writeMethod } from "../../../operators/volume/preread.ts";
import { stripeArray } from "../../../operators/volume/state/stripe-array.ts";
import { defineVolumeDesign } from "../../volume/recipe.ts";
import { disks, locked, restore, site, Striping, update, upkeep } from "./parts.ts";

const Parity = Striping.extend({
  code: z.string().optional().describe("By default one as wide as the members allow."),
  layout: z.enum(["leftSymmetric", "fixed", "blockDesign", "nearlyRandom", "shifted"]).optional()
    .describe(
      "By default `leftSymmetric`, or `nearlyRandom` for a code narrower than the members.",
    ),
  spares: z.int().min(0).max(16).default(0).describe("Members' worth of distributed spare space."),
  method: z.enum(["cheapest", "delta", "whole"]).default("cheapest")
    .describe("Read-modify-write (`delta`), reconstruct-write (`whole`), or whichever reads less."),
});

function striped(
  code: string,
  layout: LayoutPolicy,
  options: Partial<z.output<typeof Parity>>,
): Flows {
  const array = stripeArray("array", { site, disks, code, layout, chunkBytes: options.chunkBytes });
  return {
    write: flow(aggregateStripe({ array }), locked(update(writeMethod({ use: options.method })))),
    read: flow(aggregateStripe({ array }), locked(restore)),
    ...upkeep,
  };
}

function parity(family: string, parities: number, usual?: "fixed") {
  return (options: z.output<typeof Parity>, members: number): Flows => {
    const { spares, code = `${family}:${Math.max(1, members - spares - parities)}+${parities}` } =
      options;
    const isNarrow = parseCode(code).columns + spares < members;
    const { layout = usual ?? (isNarrow ? "nearlyRandom" : "leftSymmetric") } = options;
    if (layout !== "fixed") return striped(code, layouts[layout]({ spares }), options);
    if (spares > 0) {
      throw new InvalidInput(`A fixed layout has no spare space, got spares=${spares}`);
    }
    return striped(code, layouts.fixed(), options);
  };
}

/** A level's name is a promise, which a weaker code must not break. */
function level(family: string, parities: number, usual?: "fixed"): ReturnType<typeof parity> {
  return (options, members) => {
    const code = options.code === undefined ? undefined : parseCode(options.code);
    if (code && code.tolerance < parities) {
      throw new InvalidInput(
        `This level survives ${formatCount(parities, "lost member")}, and ${code.name} only ` +
          `${code.tolerance}. The design "raid" takes any code.`,
      );
    }
    return parity(family, parities, usual)(options, members);
  };
}

/** Striping with checksums and no redundancy. */
export const raid0 = defineVolumeDesign({
  name: "raid0",
  summary: "Striping with checksums and no redundancy.",
  survives: "no member",
  members: { least: 1, usual: 4 },
  options: Striping,
}, (options, members) => striped(`none:${members}`, layouts.fixed(), options));

/** Mirrors. With fewer copies than members, striped over them as RAID 10. */
export const raid1 = defineVolumeDesign({
  name: "raid1",
  summary: "Mirrors. With fewer copies than members, striped over them as RAID 10.",
  survives: "all but one of each block's copies",
  members: { least: 2, usual: 2 },
  options: Striping.extend({
    code: z.string().regex(/^mirror:/).optional().describe(
      "`mirror:2` for two copies. By default each member has one, or 2 with a layout.",
    ),
    layout: z.enum(["basicMirror", "chained", "groupRotate", "interleaved"]).optional().describe(
      "Where the copies go.",
    ),
    cluster: z.int().min(2).optional().describe("For `interleaved`: the members in a cluster."),
    reads: oneOrSeveral(CopyRule.exclude(["edge"])).default("queue").describe(
      "What picks the copy to read: one rule, or several in order.",
    ),
  }),
}, ({ layout: name, code, chunkBytes, cluster, reads }, members) => {
  const layout = name === "interleaved"
    ? layouts.interleaved({ cluster })
    : layouts[name ?? "basicMirror"]();
  const array = stripeArray("array", {
    site,
    disks,
    code: code ?? `mirror:${name ? 2 : members}`,
    layout,
    chunkBytes,
  });
  const choose = bestCopy({ by: [...[reads].flat(), "turn"] });
  const balanced = flow(pickCopy({ disks, choose }), restore);
  return {
    write: flow(aggregateStripe({ array }), locked(update())),
    read: flow(aggregateStripe({ array }), locked(balanced)),
    ...upkeep,
  };
});

/** Striping with one parity, on a member of its own. */
export const raid4 = defineVolumeDesign({
  name: "raid4",
  summary: "Striping with one parity, on a member of its own.",
  survives: "any member",
  members: { least: 3, usual: 5 },
  options: Parity,
}, level("xor", 1, "fixed"));

/** Striping with one rotating parity. */
export const raid5 = defineVolumeDesign({
  name: "raid5",
  summary: "Striping with one rotating parity.",
  survives: "any member",
  members: { least: 3, usual: 5 },
  options: Parity,
}, level("xor", 1));

/** Striping with two rotating parities. */
export const raid6 = defineVolumeDesign({
  name: "raid6",
  summary: "Striping with two rotating parities.",
  survives: "any two members",
  members: { least: 4, usual: 6 },
  options: Parity,
}, level("pq", 2));

/** Striping over any code: by default Reed-Solomon, with two parities if they fit. */
export const raid = defineVolumeDesign({
  name: "raid",
  summary: "Striping over any code: by default Reed-Solomon, with two parities if they fit.",
  survives: "what its code does",
  members: { least: 2, usual: 6 },
  options: Parity,
}, (options, members) => parity("rs", members - options.spares > 2 ? 2 : 1)(options, members));
