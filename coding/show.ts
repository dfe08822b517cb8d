import { quote } from "../core/names.ts";

const SHOWN_CHARACTERS = 60;
const SHOWN_ITEMS = 4;

/** Any value as it stands in a message: short, and safe for a terminal. */
export function show(value: unknown): string {
  if (typeof value === "string") {
    return quote(value.slice(0, SHOWN_CHARACTERS)) + (value.length > SHOWN_CHARACTERS ? "..." : "");
  }
  if (Array.isArray(value)) {
    const isSimple = value.length <= SHOWN_ITEMS && !value.some(Array.isArray);
    return isSimple ? `[${value.map(show).join(", ")}]` : `an array of ${value.length}`;
  }
  if (typeof value === "bigint") return "a bigint";
  if (typeof value === "symbol" || typeof value === "function") return `a ${typeof value}`;
  if (typeof value !== "object" || value === null) return String(value);
  const kind = Object.prototype.toString.call(value).slice("[object ".length, -1);
  return kind === "Object" ? "an object" : `an object of type ${kind}`;
}
