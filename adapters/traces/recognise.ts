import { fieldsOf, isNumber, SEPARATORS } from "./fields.ts";
import { blkparse } from "./formats/blkparse.ts";
import { disksim } from "./formats/disksim.ts";
import { fioVersion2, fioVersion3 } from "./formats/fio.ts";
import type { Format } from "./formats/format.ts";
import { msr } from "./formats/msr.ts";
import { spc } from "./formats/spc.ts";

/** How one file is written. */
export interface Dialect {
  readonly format: Format;
  /** The fields of a line, in the format's own order. */
  fieldsOf(line: string): string[];
  /** The fields of the lines that are records. */
  readonly records: readonly (readonly string[])[];
  /** The lines above the first record that are titles or headers. */
  readonly headings: ReadonlySet<string>;
}

/** Where two fit equally, the first wins. */
const FORMATS = [msr, spc, blkparse, fioVersion3, fioVersion2, disksim];

/** The format and separator that make records of most of `lines`, if any makes one. */
export function recognise(lines: readonly string[]): Dialect | undefined {
  let best: Dialect | undefined;
  let bestScore = 0;
  for (const separator of SEPARATORS) {
    const rows = lines.map((line) => fieldsOf(line, separator));
    for (const format of FORMATS) {
      const order = columnOrder(format, rows);
      const arrange = (fields: string[]): string[] => order?.map((i) => fields[i] ?? "") ?? fields;
      const arranged = rows.map(arrange);
      const records = arranged.filter(format.matches);
      // A header that names the format's columns outweighs any likeness to another.
      const score = records.length * (order ? lines.length : 1);
      if (score <= bestScore) continue;
      const headings = lines.slice(0, arranged.indexOf(records[0]))
        .filter((_, i) => !isMostlyNumbers(rows[i])).map((line) => line.trim());
      bestScore = score;
      best = {
        format,
        fieldsOf: (line) => arrange(fieldsOf(line, separator)),
        records,
        headings: new Set(headings),
      };
    }
  }
  return best;
}

/** Where a header puts each of the format's columns, if one names them all. */
function columnOrder({ columns }: Format, rows: readonly string[][]): number[] | undefined {
  if (!columns) return undefined;
  for (const row of rows) {
    if (row.some(isNumber)) continue;
    const names = row.map((name) => name.toLowerCase().replace(/[^a-z]/g, ""));
    const order = columns.map((column) => names.indexOf(column));
    if (!order.includes(-1)) return order;
  }
  return undefined;
}

/** Such a line is a damaged record, which must not pass for a title. */
function isMostlyNumbers(fields: readonly string[]): boolean {
  const numbers = fields.filter(isNumber).length;
  return numbers >= 2 && 2 * numbers >= fields.length;
}
