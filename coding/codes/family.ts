import type { Draft } from "./draft.ts";

/** What a family of codes says about itself. */
export interface CodeFamily {
  /** The part of a code's name before the colon. */
  readonly name: string;
  /** One line on what the family is. */
  readonly summary: string;
  /** The form of a name, such as `rs:K+M`. */
  readonly syntax: string;
  /** The sizes that are legal, in words. */
  readonly rule: string;
  /** The whole name of one code. */
  readonly example: string;
}

/** A family of codes. The equations behind a name are a stored format, and can never change. */
export interface Family extends Pick<CodeFamily, "name" | "summary" | "example"> {
  readonly sizes: Sizes;
  /** The equations at a legal size. */
  declare(...size: number[]): Draft;
  /** How many columns can always be lost at a legal size. */
  tolerance(...size: number[]): number;
}

/** The part of a name after the colon: a few numbers, and which of them are legal. */
export interface Sizes {
  /** Such as `K+M`. */
  readonly syntax: string;
  readonly rule: string;
  /** The numbers in a text, legal or not, or `undefined` if it has another form. */
  read(text: string): number[] | undefined;
  /** The canonical text of a size. */
  spell(size: readonly number[]): string;
  /** The legal sizes nearest to this one. They include it if it is legal. */
  nearest(size: readonly number[]): number[][];
}
