import { InvalidInput } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import { recipeNamed, VOLUME_DESIGNS } from "../../pipelines/designs/volume/catalog.ts";
import {
  type DesignChoice,
  planVolume,
  type Shape,
  type VolumePlan,
} from "../../pipelines/volume/plan.ts";

/** Designs are compared on this many disks, where they can use that many. */
const MEMBERS = 8;

/** A design, on the members that it is measured on. */
export interface Contender {
  readonly name: string;
  readonly members: number;
  readonly plan: VolumePlan;
}

export interface ContenderOptions {
  readonly members?: number;
  /** Each goes to the designs that have an option of its name. */
  readonly settings?: Readonly<Record<string, unknown>>;
}

/** Built-in designs by name, `all` for every one, or graphs. All are checked before any is run. */
export function contendersOf(
  designs: readonly (string | DesignChoice)[],
  shape: Shape,
  { members, settings = {} }: ContenderOptions,
): Contender[] {
  const unused = new Set(Object.keys(settings));
  const isAll = designs.includes("all");
  const chosen = new Set(
    designs.flatMap((it) => it === "all" ? VOLUME_DESIGNS.map(({ about }) => about.name) : it),
  );
  const contenders = [...chosen].map((design): Contender => {
    if (typeof design !== "string") return planned(design, members ?? MEMBERS, shape);
    const recipe = recipeNamed(design);
    const known = Object.keys((recipe.about.options as { shape?: object }).shape ?? {});
    const own = Object.entries(settings).filter(([key]) => known.includes(key));
    for (const [key] of own) unused.delete(key);
    // Eight copies of everything would be no fair mirror.
    const usual = design === "raid1" ? { layout: "basicMirror" } : {};
    const choice = recipe({ ...usual, ...Object.fromEntries(own) } as never);
    try {
      return planned(choice, members ?? MEMBERS, shape);
    } catch (error) {
      if (!(error instanceof InvalidInput) || (members !== undefined && !isAll)) throw error;
      return planned(choice, recipe.about.members.usual, shape);
    }
  });
  for (const key of unused) {
    throw new InvalidInput(`None of these designs has the option ${quote(key)}`);
  }
  return contenders;
}

function planned(design: DesignChoice, members: number, shape: Shape): Contender {
  const plan = planVolume(design, members, shape);
  return { name: plan.design.name, members, plan };
}
