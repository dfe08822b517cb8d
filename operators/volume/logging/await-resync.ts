import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { concurrently } from "../../../core/flow/concurrently.ts";
import { defineOperator } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import type { Patch } from "../patch.ts";
import { rowLogKind } from "./row-log.ts";

const Options = z.strictObject({ log: uses(rowLogKind).describe("The log to empty.") });

/**
 * Holds the rebuild or repair of a log's own blocks back until the log is empty. A lost record
 * cannot be rebuilt, so a member must not count as sound while a stripe still relies on one. It
 * goes outside the `lock`.
 */
export const awaitResync = defineOperator(
  {
    name: "awaitResync",
    summary: "Waits until a log that is to be mended has been emptied.",
    options: Options,
    gives: "same",
  },
  ({ log }: z.output<typeof Options>): OperatorFunction<Patch, Patch> =>
    concurrently(({ kind, bands }, ticket) => {
      if (kind === "scrub" || bands.every(({ stripe }) => log.covers(stripe))) return;
      return log.stale.emptied(() => ticket.checkOrigins());
    }),
);
