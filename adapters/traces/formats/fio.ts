import { badField, decimal, isNumber, whole } from "../fields.ts";
import type { Format } from "./format.ts";

const FILE_ACTION = /^(add|open|close)$/i;
const IO_ACTION = /^(read|write|trim|sync|datasync|sync_file_range|wait)$/i;
/** Each job that appends to a log repeats this, and counts its times from 0 again. */
const HEADING = /^fio version \d iolog$/i;

/** `[microseconds] file action [offset bytes]`. Version 2 has no times, but `wait` actions. */
function iolog(version: 2 | 3): Format {
  const file = version - 2;
  // From the end, since fio does not quote the spaces in a file's name.
  const actionAt = (fields: readonly string[]): number =>
    fields.findLastIndex((it, at) => at > file && (IO_ACTION.test(it) || FILE_ACTION.test(it)));
  return {
    name: "fio",
    matches(fields) {
      const at = actionAt(fields);
      if (at < 0 || (version === 3 && !isNumber(fields[0]))) return false;
      const range = fields.slice(at + 1);
      return range.length === (IO_ACTION.test(fields[at]) ? 2 : 0) && range.every(isNumber);
    },
    timeUnit: () => "us",
    parser(emit) {
      let [jobStart, time] = [0, 0];
      return (fields) => {
        const at = actionAt(fields);
        if (at < 0) {
          if (HEADING.test(fields.join(" "))) return void (jobStart = time);
          throw badField("action", "one of fio's, such as read or write", fields[file + 1]);
        }
        if (FILE_ACTION.test(fields[at])) return;
        if (version === 3) time = jobStart + decimal(fields[0], "time");
        const name = fields.slice(file, at).join(" ");
        const kind = fields[at].toLowerCase();
        if (kind === "read" || kind === "write" || kind === "trim") {
          emit(time, name, kind, whole(fields[at + 1], "offset"), whole(fields[at + 2], "size"));
        } else if (kind === "wait") time += whole(fields[at + 1], "wait");
        else emit(time, name, "flush", 0, 0);
      };
    },
  };
}

export const fioVersion2: Format = iolog(2);
export const fioVersion3: Format = iolog(3);
