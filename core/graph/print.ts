import { InvalidInput } from "../errors.ts";
import { type Description, descriptions, flowSteps, isRecord, mapValues } from "./description.ts";
import type { Design } from "./design.ts";
import { Resource } from "./resource.ts";

/** Anything that JSON can hold. */
export type Json = null | boolean | number | string | readonly Json[] | JsonRecord;
/** A JSON object. */
export interface JsonRecord {
  readonly [key: string]: Json;
}

/**
 * A design as plain data. A step is `{ operator: NAME, ...options }`, and a flow a list of steps.
 * Among options, `{ policy: NAME, ...options }` is a policy, `{ flow: STEPS }` a sub-flow and
 * `"$name"` a resource; text that starts with `$` gets a second one.
 */
export interface PrintedDesign {
  readonly name: string;
  readonly summary: string;
  readonly resources: Readonly<Record<string, JsonRecord>>;
  readonly flows: Readonly<Record<string, readonly JsonRecord[]>>;
}

/** Gives a design as data that `loadDesign` turns back into the same design. */
export function printDesign({ name, summary, resources, flows }: Design): PrintedDesign {
  return {
    name,
    summary,
    resources: Object.fromEntries(resources.map(({ name, kind, description }) => [
      name,
      description ? printPart(description, `resources.${name}`) : { given: kind },
    ])),
    flows: mapValues(flows, (flow, name) => printFlow(flow, `flows.${name}`)),
  };
}

function printFlow(flow: unknown, path: string): JsonRecord[] {
  const steps = flowSteps.get(flow as object);
  if (steps) return steps.flatMap((step, at) => printFlow(step, `${path}.${at}`));
  return [printPart(descriptions.get(flow as object) ?? unprintable(path), path)];
}

function printPart({ definition, options }: Description, path: string): JsonRecord {
  return { [definition.role]: definition.name, ...printRecord(options, path) };
}

function printRecord(record: Readonly<Record<string, unknown>>, path: string): JsonRecord {
  const set = Object.fromEntries(Object.entries(record).filter(([, it]) => it !== undefined));
  return mapValues(set, (value, key) => printValue(value, `${path}.${key}`));
}

function printValue(value: unknown, path: string): Json {
  if (value instanceof Resource) return `$${value.name}`;
  if (typeof value === "string") return value.startsWith("$") ? `$${value}` : value;
  if (value === null || typeof value === "boolean" || Number.isFinite(value)) return value as Json;
  if (Array.isArray(value)) return value.map((it, at) => printValue(it, `${path}.${at}`));
  if (isRecord(value)) return printRecord(value, path);
  if (typeof value !== "function") return unprintable(path);
  const description = descriptions.get(value);
  return description?.definition.role === "policy"
    ? printPart(description, path)
    : { flow: printFlow(value, path) };
}

function unprintable(path: string): never {
  throw new InvalidInput(
    `${path} is an inline function or a live object, which runs but cannot be printed. ` +
      "Give it a name with defineOperator, definePolicy or defineResource.",
  );
}
