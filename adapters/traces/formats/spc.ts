import { decimal, digits, direction, isDirection, isNumber, whole } from "../fields.ts";
import { type Format, SECTOR } from "./format.ts";

/** Storage Performance Council, as at UMass: `unit,sector,bytes,r|w,seconds`, and any more fields. */
export const spc: Format = {
  name: "spc",
  columns: ["asu", "lba", "size", "opcode", "timestamp"],
  matches: (fields) => isDirection(fields[3]) && [0, 1, 2, 4].every((i) => isNumber(fields[i])),
  timeUnit: () => "s",
  parser: (emit) => (fields) =>
    emit(
      decimal(fields[4], "time"),
      digits(fields[0], "device"),
      direction(fields[3]),
      whole(fields[1], "sector") * SECTOR,
      whole(fields[2], "size"),
    ),
};
