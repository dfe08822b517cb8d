import { InvalidInput } from "../../../core/errors.ts";
import { badField, decimal, digits, isNumber, whole } from "../fields.ts";
import { type Format, SECTOR } from "./format.ts";

const FLAGS = /^(?:0x)?[\da-f]{0,7}([\da-f])(?:[.,]0)?$/i;
/** Other traces are five numbers too, but with an address in second place. */
const MAX_DEVICE = 65_535;

/** DiskSim ASCII: `time device sector sectors flags`. The lowest bit of the flags marks a read. */
export const disksim: Format = {
  name: "disksim",
  matches: (fields) =>
    fields.length === 5 && fields.slice(0, 4).every(isNumber) && FLAGS.test(fields[4]) &&
    parseInt(fields[1]) <= MAX_DEVICE,
  /**
   * DiskSim counts milliseconds, and MQSim whole nanoseconds in the same format. Whole times that
   * lie 1000 or more apart on average are taken as nanoseconds: few traces have gaps of seconds.
   */
  timeUnit(sample) {
    const times = sample.map(([time]) => Number(time.replace(",", ".")));
    const span = Math.max(...times) - Math.min(...times);
    return times.every(Number.isInteger) && span > 0 && span >= 1000 * (times.length - 1)
      ? "ns"
      : "ms";
  },
  parser: (emit) => (fields) => {
    if (fields.length !== 5) throw new InvalidInput(`expected 5 fields, got ${fields.length}`);
    const flags = FLAGS.exec(fields[4]);
    if (!flags) throw badField("flags", "hexadecimal", fields[4]);
    emit(
      decimal(fields[0], "time"),
      digits(fields[1], "device"),
      parseInt(flags[1], 16) & 1 ? "read" : "write",
      whole(fields[2], "sector") * SECTOR,
      whole(fields[3], "size") * SECTOR,
    );
  },
};
