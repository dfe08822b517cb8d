import * as z from "zod";
import { InvalidInput } from "../../core/errors.ts";
import type { OptionsArgument } from "../../core/graph/define.ts";
import { defineDesign, type Design, type Flows } from "../../core/graph/design.ts";
import { suggestion } from "../../core/graph/load/mistakes.ts";
import { quote } from "../../core/names.ts";
import { INTERPRETED, validate } from "../../core/schema.ts";

/** What `stripeline designs` says of a design. */
export interface About<Schema extends z.ZodType = z.ZodType> {
  readonly name: string;
  readonly summary: string;
  /** Which members it can lose, in words. */
  readonly survives: string;
  /** The fewest members that its defaults work on, and a number that suits it. */
  readonly members: { readonly least: number; readonly usual: number };
  readonly options: Schema;
}

/** Takes a design's options, and gives what makes its graph for a number of members. */
export interface Recipe<Schema extends z.ZodType = z.ZodType> {
  (...options: OptionsArgument<Schema>): (members: number) => Design;
  readonly about: About<Schema>;
}

/** Makes a volume design whose graph depends on options, and on how many members there are. */
export function defineVolumeDesign<Schema extends z.ZodType>(
  about: About<Schema>,
  flows: (options: z.output<Schema>, members: number) => Flows,
): Recipe<Schema> {
  const { name, summary, members: { least } } = about;
  const recipe = (given: unknown = {}): (members: number) => Design => {
    checkKeys(about, given);
    const options = validate(about.options, given, name);
    return (members) => {
      if (members < least) {
        throw new InvalidInput(`${name} needs ${least} members or more, got ${members}`);
      }
      return defineDesign({ name, summary, flows: flows(options, members) });
    };
  };
  return Object.assign(recipe, { about });
}

/** Says more of a misspelt option than its schema would. */
function checkKeys({ name, options }: About, given: unknown): void {
  if (!(options instanceof z.ZodObject)) return;
  const issue = options.safeParse(given, INTERPRETED).error?.issues.find((it) =>
    it.code === "unrecognized_keys"
  );
  if (!issue || issue.path.length > 0) return;
  const [key] = issue.keys;
  const hint = suggestion(key, Object.keys(options.shape));
  throw new InvalidInput(`${name} has no option ${quote(key)}. ${hint}`);
}
