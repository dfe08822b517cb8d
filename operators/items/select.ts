import picomatch from "picomatch/posix.js";
import { defer, filter, type OperatorFunction } from "rxjs";
import * as z from "zod";
import { defineOperator, definePolicy } from "../../core/graph/define.ts";
import { contextIfAny } from "../../core/graph/run/context.ts";
import { parentsOf, quote } from "../../core/names.ts";

/** Anything with a name, such as a file. */
export interface Named {
  readonly name: string;
}

const Glob = z.string().min(1).max(4096).refine((it) => !it.startsWith("!"), "Use exclude, not !");
const Globs = z.union([Glob, z.array(Glob).min(1)], "Expected a glob or a list of globs");

/** As in a .gitignore, a glob without `/` matches at any depth, and takes in all below a match. */
function matcher(globs: string | readonly string[]): (item: Named) => boolean {
  const patterns = [globs].flat().map((glob) => glob.replace(/(?<=.)\/$/, ""))
    .map((glob) => glob.includes("/") ? glob.replace(/^\//, "") : `**/${glob}`);
  // Without the flag, `**` would pass over a name with a newline in it.
  const matches = picomatch(patterns, { dot: true, flags: "s" });
  return ({ name }) => matches(name) || [...parentsOf(name)].some((parent) => matches(parent));
}

const Options = z.strictObject({
  glob: Globs.optional().describe("Keep only names that match, such as `*.jpg` or `docs/**`."),
  exclude: Globs.optional().describe("Drop names that match."),
}).refine((it) => (it.glob ?? it.exclude) !== undefined, "Give glob, exclude or both");

/**
 * Keeps files by name. A glob without `/` matches at any depth; a directory takes in its tree. A run
 * warns if `glob` matched none of the names.
 */
export const select = defineOperator(
  {
    name: "select",
    summary: "Keeps files by glob.",
    options: Options,
    takes: "files",
    gives: "same",
  },
  <T extends Named>({ glob, exclude }: z.output<typeof Options>): OperatorFunction<T, T> => {
    const [isWanted, isExcluded] = [glob, exclude].map((it) => it === undefined ? it : matcher(it));
    return (source) =>
      defer(() => {
        let [hasSeen, hasMatched] = [false, glob === undefined];
        const context = contextIfAny();
        // A mistyped glob would make a backup of nothing look like a success.
        context?.defer(() => {
          if (!hasSeen || hasMatched || context.isStopped || context.cancelled.aborted) return;
          context.warn(`No name matched ${[glob!].flat().map((it) => quote(it)).join(" or ")}`);
        });
        return source.pipe(filter((item) => {
          hasSeen = true;
          if (isWanted?.(item) === false) return false;
          hasMatched = true;
          return !isExcluded?.(item);
        }));
      });
  },
);

/** Holds for files whose names match, by the rules of `select`. */
export const matches = definePolicy({
  name: "matches",
  kind: "predicate",
  summary: "Holds for files whose names match a glob.",
  options: z.strictObject({ glob: Globs.describe("One glob or several, as for `select`.") }),
}, ({ glob }) => matcher(glob));
