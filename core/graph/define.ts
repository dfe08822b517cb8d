import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { InvalidInput } from "../errors.ts";
import { validate } from "../schema.ts";
import {
  type Definition,
  definitions,
  descriptions,
  flowSteps,
  isRecord,
  type Items,
} from "./description.ts";
import { type Kind, Resource } from "./resource.ts";
import type { Step } from "./step.ts";

/** The name and options under which something is known in graphs. */
export interface Signature<Schema extends z.ZodType> {
  readonly name: string;
  readonly summary: string;
  readonly options: Schema;
}

/** Options may be left out when all of them have defaults. */
export type OptionsArgument<Schema extends z.ZodType> = Record<never, never> extends z.input<Schema>
  ? [options?: z.input<Schema>]
  : [options: z.input<Schema>];

/**
 * Makes an operator that checks its options, works in a plain `pipe`, and can be printed and
 * loaded as a step of a graph.
 */
export function defineOperator<Schema extends z.ZodType, Parsed extends z.output<Schema>, In, Out>(
  signature: Signature<Schema> & Items,
  // Inferring `Parsed` is what lets TypeScript carry a generic `create`'s type parameters over.
  create: (options: Parsed) => OperatorFunction<In, Out>,
): (...options: OptionsArgument<Schema>) => Step<In, Out> {
  return factoryOf({ ...signature, role: "operator", create });
}

/** Makes a small, pure decision that graphs can name. `kind` says which options it fits. */
export function definePolicy<Schema extends z.ZodType, Policy extends (...args: never) => unknown>(
  signature: Signature<Schema> & { readonly kind: string },
  create: (options: z.output<Schema>) => Policy,
): (...options: OptionsArgument<Schema>) => Policy {
  return factoryOf({ ...signature, role: "policy", create });
}

/** Makes something that a graph declares by name, creates once, and shares among its operators. */
export function defineResource<Schema extends z.ZodType, T>(
  signature: Signature<Schema> & Pick<Definition, "also"> & { readonly kind: Kind<T> },
  create: (options: z.output<Schema>, name: string) => T,
): (name: string, options: z.input<Schema>) => Resource<T> {
  const definition: Definition = {
    ...signature,
    role: "resource",
    kind: signature.kind.name,
    create,
  };
  const factory = (name: string, options: unknown): Resource<T> =>
    declare(definition, name, options);
  definitions.set(factory, definition);
  return factory;
}

/** An option that takes a policy of this kind, or any function of the same type. */
export function policy<Policy>(kind: string): z.ZodType<Policy, Policy> {
  const fits = (value: unknown): boolean => {
    if (typeof value !== "function" || flowSteps.has(value)) return false;
    const definition = descriptions.get(value)?.definition;
    return definition === undefined || definition.kind === kind;
  };
  return z.custom<Policy>(fits, `Expected a policy of the kind "${kind}"`).meta({ policy: kind });
}

/** An option that takes a flow for the operator to wrap. */
export function subflow<In = never, Out = unknown>(): z.ZodType<
  OperatorFunction<In, Out>,
  OperatorFunction<In, Out>
> {
  const fits = (value: unknown): boolean =>
    typeof value === "function" && descriptions.get(value)?.definition.role !== "policy";
  return z.custom<OperatorFunction<In, Out>>(fits, "Expected a flow, as { flow: [STEPS] }").meta({
    flow: true,
  });
}

/** Declares a resource from its definition. */
function declare<T>(definition: Definition, name: string, options: unknown): Resource<T> {
  validate(definition.options, options, definition.name);
  const description = { definition, options: options as Record<string, unknown> };
  return new Resource(name, definition.kind ?? definition.name, description);
}

/** Makes a step or policy from its definition. */
export function make(definition: Definition, options: unknown = {}): object {
  const parsed = validate(definition.options, options, definition.name);
  const [unwired] = resourcesIn(options);
  const made = unwired ? undefined : definition.create(parsed) as (...args: unknown[]) => unknown;
  // Always a new function: `create` may give one that has a description of its own.
  const part = (...args: unknown[]): unknown => {
    if (made) return made(...args);
    throw new InvalidInput(
      `${definition.name} names the resource "${unwired.name}", so it runs only in a wired graph`,
    );
  };
  descriptions.set(part, { definition, options: options as Record<string, unknown> });
  return part;
}

/** Every resource that `value` names, through options, policies and sub-flows. */
export function* resourcesIn(value: unknown): Generator<Resource> {
  if (value instanceof Resource) {
    yield* resourcesIn(value.description?.options);
    yield value;
  } else if (typeof value === "function") {
    yield* resourcesIn(flowSteps.get(value) ?? descriptions.get(value)?.options);
  } else if (Array.isArray(value) || (isRecord(value) && !isLive(value))) {
    for (const inner of Object.values(value)) yield* resourcesIn(inner);
  }
}

/** Whether a record is a working object, such as a codec, and so not options to look into. */
export function isLive(record: Record<string, unknown>): boolean {
  const isPart = (it: object): boolean => descriptions.has(it) || flowSteps.has(it);
  const values = Object.values(record);
  const functions = values.filter((it) => typeof it === "function");
  return functions.length > 0 && !functions.some(isPart) &&
    !values.some((it) => it instanceof Resource);
}

/** Makes the registry take `factory`, a function with handier arguments, for `defined`. */
export function standingFor<Factory extends object>(defined: object, factory: Factory): Factory {
  definitions.set(factory, definitions.get(defined)!);
  return factory;
}

function factoryOf<Made>(definition: Definition): (...options: unknown[]) => Made {
  const factory = (options?: unknown): Made => make(definition, options) as Made;
  definitions.set(factory, definition);
  return factory;
}
