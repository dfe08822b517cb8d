import * as z from "zod";
import { defineResource } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import { type Space, spaceKind } from "../allocate.ts";
import { HEADS, segmentLogKind } from "./segment-log.ts";

/** Declares an end of the log as somewhere for `allocate` to put units. */
export const logHead = defineResource({
  name: "logHead",
  summary: "The next stripe of a segment log.",
  kind: spaceKind,
  options: z.strictObject({
    map: uses(segmentLogKind).describe("Has the log."),
    writer: z.enum(HEADS).describe("Whose data it takes. Only the cleaner may use the reserve."),
  }),
}, ({ map, writer }): Space => ({ allocate: (writes) => map.append(writes, writer) }));
