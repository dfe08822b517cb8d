import type * as z from "zod";

/** Lets a source or sink be called with just its main option, as in `fromFile("notes.txt")`. */
export interface Shorthand<Main> {
  /** The option that text or a list stands for. */
  readonly shorthand?: Main;
}

/** The options, or the main one alone. They may be left out when all have defaults. */
export type ShorthandArgument<Schema extends z.ZodType, Main extends keyof z.input<Schema>> =
  Record<never, never> extends z.input<Schema> ? [options?: z.input<Schema> | z.input<Schema>[Main]]
    : [options: z.input<Schema> | z.input<Schema>[Main]];

/** The options that an argument stands for. */
export function spellOut({ shorthand }: Shorthand<PropertyKey>, argument: unknown): unknown {
  const isShort = typeof argument === "string" || Array.isArray(argument);
  return isShort && shorthand !== undefined ? { [shorthand]: argument } : argument;
}
