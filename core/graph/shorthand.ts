import type * as z from "zod";

/** Lets a source or sink be called with just its main option, as in `fromFile("notes.txt")`. */
export interface Shorthand<Main> {
  /** The option that a lone value stands for. */
  readonly shorthand?: Main;
}

/** The options, or the main one alone. They may be left out when all have defaults. */
export type ShorthandArgument<Schema extends z.ZodType, Main extends keyof z.input<Schema>> =
  Record<never, never> extends z.input<Schema> ? [options?: z.input<Schema> | z.input<Schema>[Main]]
    : [options: z.input<Schema> | z.input<Schema>[Main]];

/** The options that an argument stands for. */
export function spellOut(
  { shorthand, options }: Shorthand<PropertyKey> & { readonly options: z.ZodType },
  argument: unknown,
): unknown {
  if (shorthand === undefined || argument === undefined) return argument;
  if (
    typeof argument !== "object" || !argument || Array.isArray(argument) || argument instanceof URL
  ) {
    return { [shorthand]: argument };
  }
  // An object, such as an open archive, is the main option if it fits and names none of them.
  const { shape = {} } = options as Partial<z.ZodObject>;
  const isShort = !Object.keys(shape).some((key) => Object.hasOwn(argument, key)) &&
    shape[shorthand as string]?.safeParse(argument).success;
  return isShort ? { [shorthand]: argument } : argument;
}
