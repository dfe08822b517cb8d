import { InvalidInput } from "../errors.ts";
import {
  type Description,
  descriptions,
  flowSteps,
  isRecord,
  mapValues,
  Template,
} from "./description.ts";
import type { Design } from "./design.ts";
import { Resource } from "./resource.ts";

/** Anything that JSON can hold. */
export type Json = null | boolean | number | string | readonly Json[] | JsonRecord;
/** A JSON object. */
export interface JsonRecord {
  readonly [key: string]: Json;
}

/**
 * What designs and pipelines have in common as plain data. A flow is a list of steps, and a step
 * is `{ source | operator | sink: NAME, ...options }`. Among options, `{ policy: NAME, ...options }`
 * is a policy, `{ flow: STEPS }` a sub-flow and `"$name"` a resource. A `$` in text is doubled.
 */
interface Printed {
  readonly name: string;
  readonly summary: string;
  /** The files that define the user's own parts. */
  readonly modules?: readonly string[];
  readonly resources: Readonly<Record<string, JsonRecord>>;
}

/** A design as plain data. */
export interface PrintedDesign extends Printed {
  readonly flows: Readonly<Record<string, readonly JsonRecord[]>>;
}

/** A pipeline as plain data: one flow, from a source to a sink. */
export interface PrintedPipeline extends Printed {
  readonly pipeline: readonly JsonRecord[];
}

/** How to print. */
export interface PrintOptions {
  /** Show inline functions and live objects as `(inline)`, for a picture, and do not refuse them. */
  readonly sketch?: boolean;
}

const INLINE = "(inline)";

/** Gives a design as data that `loadDesign` turns back into the same design. */
export function printDesign(
  { name, summary, resources, flows }: Design,
  { sketch }: PrintOptions = {},
): PrintedDesign {
  function printFlow(flow: unknown, path: string): JsonRecord[] {
    const steps = flowSteps.get(flow as object);
    if (steps) return steps.flatMap((step, at) => printFlow(step, `${path}.${at}`));
    const description = descriptions.get(flow as object);
    return [description ? printPart(description, path) : { operator: inline(path) }];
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
    if (value instanceof Template) return value.text;
    if (typeof value === "string") return value.replaceAll("$", () => "$$");
    if (value === null || typeof value === "boolean" || Number.isFinite(value)) {
      return value as Json;
    }
    if (Array.isArray(value)) return value.map((it, at) => printValue(it, `${path}.${at}`));
    // An open archive is a plain object too.
    if (isRecord(value) && !(Symbol.asyncDispose in value)) return printRecord(value, path);
    if (typeof value !== "function") return inline(path);
    const description = descriptions.get(value);
    if (description?.definition.role === "policy") return printPart(description, path);
    return description || flowSteps.has(value) ? { flow: printFlow(value, path) } : inline(path);
  }

  function inline(path: string): string {
    if (sketch) return INLINE;
    throw new InvalidInput(
      `${path} is an inline function or a live object, which runs but cannot be printed. ` +
        "Give it a name with defineOperator, definePolicy, defineResource, defineSource or defineSink.",
    );
  }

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
