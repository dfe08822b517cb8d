/** The pieces that schemas for outside input share, and one way to report what they refuse. */
import * as z from "zod";
import { InvalidInput, messageOf } from "./errors.ts";
import { printable } from "./names.ts";
import { parseDuration, parseSize } from "./units.ts";

/** A number, or text that `parse` turns into one. */
function quantity(
  parse: (text: string) => number,
  range: z.ZodNumber,
): z.ZodType<number, number | string> {
  return z.union([z.number(), z.string()], "Expected a number or text").transform(
    (value, context) => {
      try {
        return typeof value === "string" ? parse(value) : value;
      } catch (error) {
        context.issues.push({ code: "custom", message: messageOf(error), input: value });
        return z.NEVER;
      }
    },
  ).pipe(range);
}

/** Bytes, as a number or as `64KiB`. */
export function size(range: z.ZodNumber = z.int().positive()): z.ZodType<number, number | string> {
  return quantity(parseSize, range);
}

/** Milliseconds, as a number or as `200ms`. */
export function duration(
  range: z.ZodNumber = z.number().nonnegative(),
): z.ZodType<number, number | string> {
  return quantity(parseDuration, range);
}

/** A wait that a timer can hold: longer ones would fire at once. */
export function delay(): z.ZodType<number, number | string> {
  return duration(z.number().nonnegative().max(2 ** 31 - 1));
}

/** One of these names, or a list of them. */
export function oneOrSeveral<Names extends z.ZodEnum>(
  names: Names,
): z.ZodUnion<readonly [Names, z.ZodArray<Names>]> {
  const expected = `Expected one of ${names.options.join(", ")}, or a list such as ["${
    names.options[0]
  }"]`;
  return z.union([names, z.array(names)], expected);
}

/** For a schema that meets few values, where compiling a parser takes longer than it saves. */
export const INTERPRETED = { jitless: true } as const;

/** Parses `value`, or throws an `InvalidInput` that names `subject`, the field and what it held. */
export function validate<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  subject: string,
): z.output<Schema> {
  const parsed = schema.safeParse(value, { ...INTERPRETED, reportInput: true });
  if (parsed.success) return parsed.data;
  throw new InvalidInput(`${subject}: ${parsed.error.issues.slice(0, 3).map(explain).join("; ")}`);
}

function explain({ path, message, input }: z.core.$ZodIssue): string {
  const isPlain = ["string", "number", "boolean"].includes(typeof input);
  const found = isPlain && !message.includes("got ") ? `, got ${JSON.stringify(input)}` : "";
  return printable(`${path.length > 0 ? `${path.join(".")}: ` : ""}${message}${found}`)
    .slice(0, 400);
}
