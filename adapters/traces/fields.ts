/** Cuts a line of a trace into fields, and reads them. */
import { InvalidInput } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";

/** What may stand between fields. A space stands for any run of white space. */
export const SEPARATORS = [" ", ",", ";", "\t", "|"] as const;
export type Separator = (typeof SEPARATORS)[number];

const NEEDS_CLEANING = /[\s"]/;
const DECIMAL = /^\+?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?$/i;
const WHOLE = /^\+?(\d+)(?:[.,]00?)?$/;

/** The fields, without quotes or padding. Empty ones at the end are left out. */
export function fieldsOf(line: string, separator: Separator): string[] {
  let fields = separator === " " ? line.trim().split(/\s+/) : line.split(separator);
  if (separator === " " ? line.includes('"') : NEEDS_CLEANING.test(line)) {
    fields = fields.map((field) => field.trim().replace(/^"(.*)"$/, "$1").trim());
  }
  while (fields.at(-1) === "") fields.pop();
  return fields;
}

/** Whether the field is a number that is not negative, with a decimal point or a decimal comma. */
export function isNumber(field: string | undefined): boolean {
  return DECIMAL.test(field ?? "");
}

/** Reads a number that may have a fraction. */
export function decimal(field: string | undefined, role: string): number {
  const value = isNumber(field) ? Number(field!.replace(",", ".")) : NaN;
  if (Number.isFinite(value)) return value;
  throw badField(role, "a number from 0 up", field);
}

/** The digits of a whole number. `1.28E+17` has lost some and `1.000` is ambiguous, so both fail. */
export function digits(field: string | undefined, role: string): string {
  const match = WHOLE.exec(field ?? "");
  if (match) return match[1];
  throw badField(role, "a whole number in plain digits", field);
}

/** Reads a whole number that is not negative. */
export function whole(field: string | undefined, role: string): number {
  const value = Number(digits(field, role));
  if (Number.isSafeInteger(value)) return value;
  throw badField(role, "below 2^53", field);
}

const DIRECTIONS = new Map<string | undefined, "read" | "write">([
  ["r", "read"],
  ["read", "read"],
  ["w", "write"],
  ["write", "write"],
]);

/** Whether the field is `r`, `w`, `read` or `write`, in any case. */
export function isDirection(field: string | undefined): boolean {
  return DIRECTIONS.has(field?.toLowerCase());
}

/** Reads a field for which {@link isDirection} holds. */
export function direction(field: string | undefined): "read" | "write" {
  const kind = DIRECTIONS.get(field?.toLowerCase());
  if (kind) return kind;
  throw badField("operation", "read or write", field);
}

/** The failure of one field. The reader adds the file and the line. */
export function badField(role: string, rule: string, field: string | undefined): InvalidInput {
  return new InvalidInput(
    field
      ? `the ${role} must be ${rule}, got ${quote(field.slice(0, 60))}`
      : `the ${role} is missing`,
  );
}
