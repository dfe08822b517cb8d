import type * as z from "zod";

/** The roles of the steps of a flow. */
export const STEP_ROLES = ["source", "operator", "sink"] as const;

/**
 * The sorts of item that a step takes and gives, by which a file's wiring is checked. They are
 * plain words, such as `bytes`, `text`, `files` and `stripes`. What is left out fits anything.
 */
export interface Items {
  readonly takes?: string | readonly string[];
  /**
   * Three words are special: `same` is what it took, `lists` is lists of that, and `branches` is
   * what its sub-flows give, each of which takes what it took.
   */
  readonly gives?: string;
}

/** A source, operator, sink, policy or resource as the registry knows it. */
export interface Definition extends Items {
  readonly role: (typeof STEP_ROLES)[number] | "policy" | "resource";
  readonly name: string;
  readonly summary: string;
  /** For a policy or resource: the sort of option that it fits. */
  readonly kind?: string;
  /** For a resource: other sorts that it fits, as a log may be a backlog too. */
  readonly also?: readonly { readonly name: string }[];
  readonly options: z.ZodType;
  /** Makes the working thing from parsed options that name no `Resource`. A resource gets its name. */
  create(options: unknown, name?: string): unknown;
}

/** One use of a definition, with the options as they were written. */
export interface Description {
  readonly definition: Definition;
  readonly options: Readonly<Record<string, unknown>>;
}

/**
 * Operators and policies are ordinary functions. These tables keep what each was made from, so
 * that a graph can be printed and wired without a second, parallel form that could drift from it.
 */
export const descriptions: WeakMap<object, Description> = new WeakMap();
/** The steps of each function that `flow` made. */
export const flowSteps: WeakMap<object, readonly unknown[]> = new WeakMap();
/** The definition behind each factory, such as `batch`. */
export const definitions: WeakMap<object, Definition> = new WeakMap();

/** Text from a file that still has its `${VARIABLES}`, in a graph that is only to be shown. */
export class Template {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

/** Whether `value` is an object literal, as opposed to an instance or an array. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null &&
    Object.getPrototypeOf(value) === Object.prototype;
}

/** A record with each value mapped. */
export function mapValues<In, Out>(
  record: Readonly<Record<string, In>>,
  change: (value: In, key: string) => Out,
): Record<string, Out> {
  return Object.fromEntries(Object.entries(record).map(([key, it]) => [key, change(it, key)]));
}
