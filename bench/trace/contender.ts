import { InvalidInput } from "../../core/errors.ts";
import type { Design } from "../../core/graph/design.ts";
import { printable, quote } from "../../core/names.ts";
import { recipeNamed, VOLUME_DESIGNS } from "../../pipelines/designs/volume/catalog.ts";
import {
  type DesignChoice,
  planVolume,
  type Shape,
  type VolumePlan,
} from "../../pipelines/volume/plan.ts";

/** Designs are compared on this many disks, where they can use that many. */
const MEMBERS = 8;
const ANY_MEMBERS = Array.from({ length: 256 }, (_, at) => at + 1);

/** A design, on the members that it is measured on. */
export interface Contender {
  /** Fit to be printed. A file goes by its path, as it may be an edited copy of another. */
  readonly name: string;
  readonly members: number;
  readonly plan: VolumePlan;
}

/** A built-in design by its name, `all` for every one, or a graph from a file. */
export type Entry = string | { readonly path: string; readonly design: Design };

interface ContenderOptions {
  readonly members?: number;
  /** Whether those of `all` that cannot use `members` are left out, or get their usual number. */
  readonly hasOnlyThese?: boolean;
  /** Each goes to the designs that have an option of its name. */
  readonly settings?: Readonly<Record<string, unknown>>;
}

/** All are checked before any is run. */
export function contendersOf(
  entries: readonly Entry[],
  shape: Shape,
  { members, hasOnlyThese, settings = {} }: ContenderOptions,
): Contender[] {
  const unused = new Set(Object.keys(settings));
  const chosen = new Set(
    entries.flatMap((it) => it === "all" ? VOLUME_DESIGNS.map(({ about }) => about.name) : it),
  );
  const contenders = [...chosen].flatMap((entry) => {
    const countsOr = (others: readonly number[]): number[] =>
      members !== undefined && (hasOnlyThese || entries.includes(entry))
        ? [members]
        : [members ?? MEMBERS, ...others];
    if (typeof entry !== "string") {
      return firstFit(printable(entry.path), entry.design, countsOr(ANY_MEMBERS), shape);
    }
    const recipe = recipeNamed(entry);
    const known = Object.keys((recipe.about.options as { shape?: object }).shape ?? {});
    const own = Object.entries(settings).filter(([key]) => known.includes(key));
    for (const [key] of own) unused.delete(key);
    // Eight copies of everything would be no fair mirror.
    const usual = entry === "raid1" ? { layout: "basicMirror" } : {};
    const choice = recipe({ ...usual, ...Object.fromEntries(own) } as never);
    try {
      return firstFit(entry, choice, countsOr([recipe.about.members.usual, ...ANY_MEMBERS]), shape);
    } catch (error) {
      if (error instanceof InvalidInput && hasOnlyThese && !entries.includes(entry)) return [];
      throw error;
    }
  });
  for (const key of unused) {
    throw new InvalidInput(`None of these designs has the option ${quote(key)}`);
  }
  return contenders;
}

/** On the first of these numbers of members that suits it. If none does, fails as on the first. */
function firstFit(
  name: string,
  design: DesignChoice,
  counts: readonly number[],
  shape: Shape,
): Contender {
  let refusal: InvalidInput | undefined;
  for (const members of counts) {
    try {
      return { name, members, plan: planVolume(design, members, shape) };
    } catch (error) {
      if (!(error instanceof InvalidInput)) throw error;
      refusal ??= error;
    }
  }
  const { message } = refusal!;
  throw new InvalidInput(message.startsWith(name) ? message : `${name}: ${message}`);
}
