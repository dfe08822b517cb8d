import * as z from "zod";
import { type Definition, isRecord, mapValues, STEP_ROLES } from "./description.ts";
import type { JsonRecord } from "./print.ts";
import type { Registry } from "./registry.ts";

type Schema = Record<string, unknown>;

const ref = (name: string): Schema => ({ $ref: `#/definitions/${name}` });

/**
 * The JSON Schema (draft 7, which editors know best) of files that name a registry's parts.
 * It cannot know what a module defines, so a file with `modules` may use any name.
 */
export function jsonSchemaOf(registry: Registry): JsonRecord {
  /** Each name brings its own options, so that an editor reports on that one alone. */
  function oneOf(role: Definition["role"]): Schema {
    const all = registry.list(role);
    return {
      properties: { [role]: { enum: all.map((it) => it.name) } },
      allOf: all.map((it) => ({
        if: { required: [role], properties: { [role]: { const: it.name } } },
        then: optionsOf(it),
      })),
    };
  }

  const graph = (flow: Schema, resource: Schema): Schema => ({
    properties: {
      pipeline: { description: "The steps, from a source to a sink.", ...flow },
      flows: {
        description: "A design's flows, by name.",
        type: "object",
        additionalProperties: flow,
      },
      resources: {
        description: "What steps share, and name as $NAME.",
        type: "object",
        additionalProperties: resource,
      },
    },
  });
  const loose = graph({ type: "array" }, { type: "object" });
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "A Stripeline pipeline or design",
    type: "object",
    properties: {
      $schema: { type: "string" },
      name: { type: "string" },
      summary: { type: "string" },
      modules: {
        description: "Files that export parts of your own.",
        type: "array",
        items: { type: "string" },
      },
      ...loose.properties as Schema,
    },
    additionalProperties: false,
    oneOf: [{ required: ["pipeline"] }, { required: ["flows"] }],
    if: { required: ["modules"] },
    else: graph({ type: "array", items: ref("step") }, ref("resource")),
    definitions: {
      step: {
        type: "object",
        oneOf: STEP_ROLES.map((role) => ({ required: [role] })),
        allOf: STEP_ROLES.map(oneOf),
      },
      policy: { type: "object", required: ["policy"], ...oneOf("policy") },
      resource: {
        type: "object",
        oneOf: [{ required: ["resource"] }, { required: ["given"] }],
        ...oneOf("resource"),
      },
      flow: {
        type: "object",
        required: ["flow"],
        properties: { flow: { type: "array", items: ref("step") } },
        additionalProperties: false,
      },
      resourceName: { type: "string", pattern: "^\\$[^${0-9]" },
      variable: { type: "string", pattern: "\\$\\{" },
    },
  } as JsonRecord;
}

function optionsOf({ role, name, summary, options }: Definition): Schema {
  const { $schema: _, ...schema } = z.toJSONSchema(options, {
    io: "input",
    target: "draft-7",
    unrepresentable: "any",
  });
  const written = asWritten(schema) as Schema;
  return {
    ...written,
    properties: { [role]: { const: name, description: summary }, ...written.properties as Schema },
  };
}

/** Turns the schema of an option's value into that of the way it is written in a file. */
function asWritten(schema: unknown): unknown {
  if (!isRecord(schema)) return schema;
  const { description, properties, items, anyOf, type } = schema;
  const part = schema.resource
    ? "resourceName"
    : schema.policy
    ? "policy"
    : schema.flow
    ? "flow"
    : undefined;
  if (part) return { description, allOf: [ref(part)] };
  if (isRecord(properties)) return { ...schema, properties: mapValues(properties, asWritten) };
  if (items) return { ...schema, items: asWritten(items) };
  // An empty alternative is a live object, which only a script can give.
  if (Array.isArray(anyOf)) {
    return {
      ...schema,
      anyOf: anyOf.filter((it) => Object.keys(it).length > 0).map(asWritten),
    };
  }
  const isFreeText = type === "string" && !schema.enum && !schema.pattern;
  return isFreeText
    ? schema
    : { description, anyOf: [{ ...schema, description: undefined }, ref("variable")] };
}
