import { badField, decimal, isNumber, whole } from "../fields.ts";
import { type Format, SECTOR } from "./format.ts";

const DEVICE = /^\d+,\d+$/;
const ACTION = /^[a-z]{1,2}$/i;
/** An `F` before the operation is a flush that comes first. The letters after it are only hints. */
const OPERATION = /^(F(?=[RWDFN]))?([RWDFN])[A-Z]*$/;
const KINDS = { R: "read", W: "write", D: "trim" } as const;
/** The totals that blkparse and blktrace print, by processor, by process and in all. */
const SUMMARY = new RegExp(
  "^(\\^C)?(CPU ?\\d|Total|(PC )?(Read|Write)s? |IO unplugs|Throughput|Events|Skips|Input file|" +
    "Trace started|\\w+ wait|===)| \\(\\d+(, \\.\\.\\.)?\\)$|^\\^C$",
  "i",
);

/** blkparse's default output: `major,minor cpu serial seconds pid action RWBS sector + sectors`. */
export const blkparse: Format = {
  name: "blkparse",
  matches: (fields) =>
    fields.length >= 7 && DEVICE.test(fields[0]) && isNumber(fields[3]) && ACTION.test(fields[5]),
  timeUnit: () => "s",
  parser(emit, sample) {
    // A request shows at each stage, and counts at the earliest that was traced.
    const stage =
      ["Q", "D", "C"].find((action) =>
        sample.some((fields) => fields[5].toUpperCase() === action)
      ) ?? "Q";
    return (fields) => {
      const [device, , , seconds, , action = "", letters = "", sector, plus, sectors] = fields;
      if (!DEVICE.test(device)) {
        if (SUMMARY.test(fields.join(" "))) return;
        throw badField("device", "like 8,0", device);
      }
      if (!ACTION.test(action)) throw badField("action", "one or two letters", action);
      if (action.toUpperCase() !== stage) return;
      const time = decimal(seconds, "time");
      const [, flushFirst, operation] = OPERATION.exec(letters.toUpperCase()) ?? [];
      if (!operation) throw badField("operation", "like R, WS or FWS", letters);
      if (flushFirst || operation === "F") emit(time, device, "flush", 0, 0);
      // With no range, next comes the process in brackets, or a SCSI command in parentheses.
      const hasNoRange = /^[[(]/.test(sector) || /^[[(]/.test(plus);
      if (hasNoRange || operation === "F" || operation === "N") return;
      const offset = whole(sector, "sector") * SECTOR;
      const bytes = whole(plus === "+" ? sectors : undefined, "size") * SECTOR;
      if (bytes > 0) emit(time, device, KINDS[operation as keyof typeof KINDS], offset, bytes);
    };
  },
};
