import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { concurrently } from "../../core/flow/concurrently.ts";
import { defineOperator } from "../../core/graph/define.ts";
import { type Kind, kind, uses } from "../../core/graph/resource.ts";
import type { UnitWrites } from "./unit-writes.ts";

/** Somewhere that units can go. */
export interface Space {
  /** Sets `to` on each unit that has bytes. It may wait for room, but not with some slots taken. */
  allocate(writes: UnitWrites): Promise<void> | void;
}

export const spaceKind: Kind<Space> = kind("space", "allocate");

const Options = z.strictObject({ from: uses(spaceKind).describe("Has the free slots.") });

/** Gives units their new slots. `remap` must follow, which gives them back if the write fails. */
export const allocate = defineOperator(
  { name: "allocate", summary: "Finds free slots for units.", options: Options, gives: "same" },
  ({ from }: z.output<typeof Options>): OperatorFunction<UnitWrites, UnitWrites> =>
    concurrently((writes) => from.allocate(writes)),
);
