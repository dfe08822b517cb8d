import { EMPTY, merge } from "rxjs";
import * as z from "zod";
import { make, subflow } from "../../core/graph/define.ts";
import { type Definition, definitions } from "../../core/graph/description.ts";
import { type Source, sourceOf } from "../../core/graph/source.ts";

const Options = z.strictObject({
  of: z.array(subflow()).min(1).describe("Flows that each start with a source."),
});

const definition: Definition = {
  role: "source",
  name: "merge",
  summary: "The items of several sources, as they come.",
  gives: "branches",
  options: Options,
  create: ({ of }: z.output<typeof Options>) => () => merge(...of.map((flow) => flow(EMPTY))),
};

/** Merges sources, each with credit of its own. Order is kept within each, and not between them. */
export function fromAll<T extends unknown[]>(
  ...sources: { [At in keyof T]: Source<T[At]> }
): Source<T[number]> {
  return sourceOf(make(definition, { of: sources }));
}
definitions.set(fromAll, definition);
