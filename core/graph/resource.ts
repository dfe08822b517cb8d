import * as z from "zod";
import type { Description } from "./description.ts";

/** A sort of thing that operators share, such as a codec or a log. */
export interface Kind<T> {
  readonly name: string;
  has(value: unknown): value is T;
}

/** A kind whose values are told by one member that they all have. */
export function kind<T>(name: string, member: keyof T): Kind<T> {
  return {
    name,
    has: (value): value is T => typeof value === "object" && value !== null && member in value,
  };
}

/** Stands in a graph for something that its operators share, and that exists only once it runs. */
export class Resource<T = unknown> {
  readonly name: string;
  readonly kind: string;
  /** How to make it. Without one, whoever runs the graph gives it. @internal */
  readonly description: Description | undefined;
  /** Never set: it only ties the type of the value to the name. */
  declare readonly value?: T;

  /** @internal */
  constructor(name: string, kind: string, description?: Description) {
    this.name = name;
    this.kind = kind;
    this.description = description;
  }
}

/** Names a resource that whoever runs the graph gives it. */
export function given<T>(name: string, kind: Kind<T>): Resource<T> {
  return new Resource(name, kind.name);
}

/** An option that takes the thing itself in a plain `pipe`, or a `Resource` in a graph. */
export function uses<T>(kind: Kind<T>): z.ZodType<T, T | Resource<T>> {
  const fits = (value: unknown): boolean =>
    value instanceof Resource
      ? value.kind === kind.name ||
        (value.description?.definition.also ?? []).some(({ name }) => name === kind.name)
      : kind.has(value);
  // No operator is made while a `Resource` is among its options, so the output type holds.
  return z.custom<T>(fits, `Expected a resource of the kind "${kind.name}"`)
    .meta({ resource: kind.name });
}
