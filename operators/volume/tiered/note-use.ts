import { type OperatorFunction, tap } from "rxjs";
import * as z from "zod";
import { defineOperator } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import type { Request } from "../request.ts";
import { tieredKind } from "./tiered-map.ts";

const Options = z.strictObject({ map: uses(tieredKind).describe("Keeps the order of use.") });

/** Makes a request's units the last that would leave the mirrors. */
export const noteUse = defineOperator(
  { name: "noteUse", summary: "Counts units as recently used.", options: Options, gives: "same" },
  ({ map }: z.output<typeof Options>): OperatorFunction<Request, Request> =>
    tap((request) => map.noteUse(request)),
);
