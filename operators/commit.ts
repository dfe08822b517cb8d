import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { stage } from "../core/flow/stage.ts";
import { defineOperator } from "../core/graph/define.ts";
import { type Kind, kind, uses } from "../core/graph/resource.ts";

/** Keeps the durable record of what has been stored. */
export interface Ledger<T = never> {
  /** Resolves only once the item counts as stored. */
  commit(item: T): Promise<void>;
}

export const ledgerKind: Kind<Ledger> = kind("ledger", "commit");

const Options = z.strictObject({ to: uses(ledgerKind).describe("Where the record is kept.") });

/** Passes each item on once the ledger has made it durable, one at a time and in order. */
export const commit = defineOperator(
  {
    name: "commit",
    summary: "Records durably that an item is stored.",
    options: Options,
    gives: "same",
  },
  <T>({ to }: z.output<typeof Options>): OperatorFunction<T, T> =>
    stage(async (item) => {
      await to.commit(item as never);
      return item;
    }),
);
