import { badField, decimal, isNumber, whole } from "../fields.ts";
import type { Format } from "./format.ts";

const FILE_ACTION = /^(add|open|close)$/i;
const IO_ACTION = /^(read|write|trim|sync|datasync|sync_file_range|wait)$/i;
/** Each job that appends to a log repeats this. */
const HEADING = /^fio version \d iolog$/i;

/** `[microseconds] file action [offset bytes]`. Version 2 has no times, but `wait` actions. */
function iolog(version: 2 | 3): Format {
  const file = version - 2;
  return {
    name: "fio",
    matches: (fields) =>
      (version === 2 || isNumber(fields[0])) &&
      (fields.length === file + 2
        ? FILE_ACTION.test(fields[file + 1])
        : fields.length === file + 4 && IO_ACTION.test(fields[file + 1]) &&
          isNumber(fields[file + 2]) && isNumber(fields[file + 3])),
    timeUnit: () => "us",
    parser(emit) {
      let waited = 0;
      return (fields) => {
        const [name, action = "", offset, bytes] = fields.slice(file);
        if (!IO_ACTION.test(action)) {
          if (FILE_ACTION.test(action) || HEADING.test(fields.join(" "))) return;
          throw badField("action", "one of fio's, such as read or write", action);
        }
        const time = version === 2 ? waited : decimal(fields[0], "time");
        const kind = action.toLowerCase();
        if (kind === "read" || kind === "write" || kind === "trim") {
          emit(time, name, kind, whole(offset, "offset"), whole(bytes, "size"));
        } else if (kind === "wait") waited += whole(offset, "wait");
        else emit(time, name, "flush", 0, 0);
      };
    },
  };
}

export const fioVersion2: Format = iolog(2);
export const fioVersion3: Format = iolog(3);
