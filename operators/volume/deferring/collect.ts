import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { concurrently } from "../../../core/flow/concurrently.ts";
import { defineOperator } from "../../../core/graph/define.ts";
import { type Kind, kind, uses } from "../../../core/graph/resource.ts";
import type { Patch } from "../patch.ts";

/** Keeps work for stripes: blocks in a cache or log, or parity that is owed. */
export interface Pending {
  /** Gives the patch the work for its bands' positions, and the `effects` that strike it off. */
  collect(patch: Patch): Promise<void> | void;
}

export const pendingKind: Kind<Pending> = kind("pending work", "collect");

const Options = z.strictObject({ from: uses(pendingKind).describe("Where the work waits.") });

/** Takes up the work that waits for a patch's stripes. It goes inside their `lock`. */
export const collect = defineOperator(
  {
    name: "collect",
    summary: "Takes up the work that was put off for some stripes.",
    options: Options,
    gives: "same",
  },
  ({ from }: z.output<typeof Options>): OperatorFunction<Patch, Patch> =>
    concurrently((patch) => from.collect(patch)),
);
