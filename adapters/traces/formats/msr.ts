import { digits, direction, isDirection, isNumber, whole } from "../fields.ts";
import type { Format } from "./format.ts";

/** MSR Cambridge: `ticks,host,disk,Read|Write,offset,bytes,response`. A tick is 100 ns. */
export const msr: Format = {
  name: "msr",
  columns: ["timestamp", "hostname", "disknumber", "type", "offset", "size"],
  // SPC has the operation in the same place, but a short device number first and a sector second.
  matches: (fields) =>
    isDirection(fields[3]) && [0, 2, 4, 5].every((i) => isNumber(fields[i])) &&
    (!isNumber(fields[1]) || fields[0].length > 9),
  timeUnit: () => "100ns",
  parser(emit) {
    // Ticks since 1601 have more digits than a number holds.
    let origin: bigint | undefined;
    return (fields) => {
      const ticks = BigInt(digits(fields[0], "time"));
      emit(
        Number(ticks - (origin ??= ticks)),
        `${fields[1]?.toLowerCase()}_${digits(fields[2], "disk")}`,
        direction(fields[3]),
        whole(fields[4], "offset"),
        whole(fields[5], "size"),
      );
    };
  },
};
