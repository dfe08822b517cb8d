/**
 * An operator of your own, which drops repeated lines. custom-operator.yaml names it like any other.
 *
 *   stripeline run custom-operator.yaml < app.log
 */
import { createHash } from "node:crypto";
import { defer, filter, type OperatorFunction } from "rxjs";
import { defineOperator } from "stripeline";
import * as z from "zod";

export const dropRepeats = defineOperator(
  {
    name: "dropRepeats",
    summary: "Drops each item that is the same as a recent one.",
    takes: "bytes",
    gives: "same",
    options: z.strictObject({
      remember: z.int().positive().default(1000).describe("How many items to compare with."),
    }),
  },
  ({ remember }): OperatorFunction<Uint8Array, Uint8Array> => (items) =>
    // `defer` gives each run a memory of its own.
    defer(() => {
      const recent = new Set<string>();
      return items.pipe(filter((item) => {
        const digest = createHash("sha256").update(item).digest("base64");
        if (recent.has(digest)) return false;
        recent.add(digest);
        const [oldest] = recent;
        if (recent.size > remember) recent.delete(oldest);
        return true;
      }));
    }),
);
