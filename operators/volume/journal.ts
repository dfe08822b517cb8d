/** The steps by which a journal makes a group of transactions durable, beside the shared ones. */
import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { stage } from "../../core/flow/stage.ts";
import { defineOperator } from "../../core/graph/define.ts";
import { type Kind, kind, uses } from "../../core/graph/resource.ts";

/** The transactions that are made durable together. Only the journal looks inside. */
export interface TransactionGroup {
  readonly byteLength: number;
}

/** The members as devices. */
export interface Homes {
  /** Flushes every member. */
  barrier(): Promise<void>;
  /** Acknowledges a group, and writes its blocks to their places. */
  writeHome(group: TransactionGroup): Promise<void>;
}

export const homesKind: Kind<Homes> = kind("members", "writeHome");

const Options = z.strictObject({ members: uses(homesKind).describe("The volume's members.") });

function step(
  work: (members: Homes, group: TransactionGroup) => Promise<void>,
): (options: z.output<typeof Options>) => OperatorFunction<TransactionGroup, TransactionGroup> {
  return ({ members }) => stage((group) => work(members, group).then(() => group));
}

/** Passes a group on once all that was written before is durable on every member. */
export const barrier = defineOperator(
  {
    name: "barrier",
    summary: "Waits until all writes are durable.",
    options: Options,
    gives: "same",
  },
  step((members) => members.barrier()),
);

/** Acknowledges a committed group, and overwrites the old blocks with its new ones. */
export const writeHome = defineOperator(
  {
    name: "writeHome",
    summary: "Writes journalled blocks to their places.",
    options: Options,
    gives: "same",
  },
  step((members, group) => members.writeHome(group)),
);
