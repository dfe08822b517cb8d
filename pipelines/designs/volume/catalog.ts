import { InvalidInput } from "../../../core/errors.ts";
import { suggestion } from "../../../core/graph/load/mistakes.ts";
import type { Design } from "../../../core/graph/design.ts";
import { quote } from "../../../core/names.ts";
import type { About } from "../../volume/recipe.ts";
import * as all from "./mod.ts";

/** A recipe whose options are known only at run time. */
export interface AnyRecipe {
  (options?: never): (members: number) => Design;
  readonly about: About;
}

/** The designs that commands know by name. */
export const VOLUME_DESIGNS: readonly AnyRecipe[] = Object.values<object>(all)
  .filter((part): part is AnyRecipe => "about" in part)
  .sort((a, b) => a.about.name < b.about.name ? -1 : 1);

export function recipeNamed(name: string): AnyRecipe {
  const recipe = VOLUME_DESIGNS.find(({ about }) => about.name === name);
  if (recipe) return recipe;
  const hint = suggestion(name, VOLUME_DESIGNS.map(({ about }) => about.name));
  throw new InvalidInput(`There is no design ${quote(name)}. ${hint}`);
}

/** A built-in design by its name, with its options checked. */
export function designNamed(
  name: string,
  options: Readonly<Record<string, unknown>> = {},
): (members: number) => Design {
  return recipeNamed(name)(options as never);
}
