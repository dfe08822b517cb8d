import { defer, type OperatorFunction } from "rxjs";
import * as z from "zod";
import { InvalidInput } from "../../core/errors.ts";
import { stage } from "../../core/flow/stage.ts";
import { defineOperator } from "../../core/graph/define.ts";
import { parseName, quote } from "../../core/names.ts";
import type { TreeItem } from "../../core/ports/tree.ts";

const Pattern = z.string().transform((text, context) => {
  try {
    return new RegExp(text, "s");
  } catch {
    context.issues.push({ code: "custom", message: "Expected a regular expression", input: text });
    return z.NEVER;
  }
});

const Options = z.strictObject({
  from: Pattern.optional().describe("A regular expression, whose first match is replaced."),
  to: z.string().default("").describe("What replaces it. `$1` is the first group."),
  prefix: z.string().default("").describe("Put before each name, such as `2026-01-31/`."),
}).refine((it) => it.from !== undefined || it.prefix !== "", "Give from, prefix or both");

/**
 * Changes the names of files. One whose new name is not valid, or was already given to another,
 * fails alone. To know that, `from` remembers every name.
 */
export const rename = defineOperator(
  {
    name: "rename",
    summary: "Changes the names of files.",
    options: Options,
    takes: "files",
    gives: "same",
  },
  ({ from, to, prefix }): OperatorFunction<TreeItem, TreeItem> => (source) =>
    defer(() => {
      const taken = new Set<string>();
      return source.pipe(stage((item) => {
        const name = parseName(prefix + (from ? item.name.replace(from, to) : item.name));
        if (from && item.kind !== "directory") {
          if (taken.has(name)) {
            throw new InvalidInput(
              `${quote(item.name)} would replace another file as ${quote(name)}`,
            );
          }
          taken.add(name);
        }
        return { ...item, name };
      }));
    }),
);
