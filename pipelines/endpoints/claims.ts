/** Keeps the sources and sinks of one run from undoing each other's work. */
import { InvalidInput } from "../../core/errors.ts";
import type { RunContext } from "../../core/graph/run/context.ts";
import { quote } from "../../core/names.ts";

/** Reading, adding to the end, or putting a new version in its place when the run ends. */
export type Use = "read" | "append" | "replace";

/** By `outputs`, which all steps of a run share. */
const claims = new WeakMap<object, Map<string, Set<Use>>>();

/** Notes a use of the file `name`, whose every spelling has the same `identity`, or refuses it. */
export function claim(
  { outputs }: RunContext,
  { name, identity, use }: { readonly name: string; readonly identity: string; readonly use: Use },
): void {
  const files = claims.get(outputs) ?? new Map<string, Set<Use>>();
  const uses = files.get(identity) ?? new Set();
  if (use !== "read" && uses.has("replace") || use === "replace" && uses.has("append")) {
    throw new InvalidInput(
      `Two sinks write ${quote(name)}, and one would replace what the other wrote. ` +
        "Put a single sink after the branches.",
    );
  }
  // Sources open before sinks.
  if (use === "append" && uses.has("read")) {
    throw new InvalidInput(`Cannot append to ${quote(name)} while reading it: it would never end`);
  }
  claims.set(outputs, files.set(identity, uses.add(use)));
}
