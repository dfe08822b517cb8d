import * as z from "zod";
import { InvalidInput } from "../errors.ts";
import { printable, quote } from "../names.ts";
import { validate } from "../schema.ts";
import { declare, make } from "./define.ts";
import { isRecord, mapValues } from "./description.ts";
import { defineDesign, type Design } from "./design.ts";
import { chain } from "./flow.ts";
import type { Registry } from "./registry.ts";
import { Resource } from "./resource.ts";

/** Several times the depth of any real design, and far from the call stack's. */
const MAX_DEPTH = 64;

const Steps = z.array(z.looseObject({ operator: z.string() }));
const Declaration = z.union([
  z.strictObject({ given: z.string() }),
  z.looseObject({ resource: z.string() }),
], 'Expected { "given": KIND } or { "resource": NAME, ...options }');
const Printed = z.strictObject({
  name: z.string(),
  summary: z.string().default(""),
  resources: z.record(z.string(), Declaration).default({}),
  flows: z.record(z.string(), z.unknown()),
});

/** Turns what `printDesign` gave, perhaps edited, into a design. */
export function loadDesign(data: unknown, registry: Registry): Design {
  const printed = validate(Printed, data, "design");
  /** `undefined` while a resource's own options are being loaded. */
  const resources = new Map<string, Resource | undefined>();

  function loadResource(name: string, path: Path): Resource {
    const known = resources.get(name);
    if (known) return known;
    if (resources.has(name)) throw problem(path, `the resource ${quote(name)} needs itself`);
    if (!Object.hasOwn(printed.resources, name)) {
      throw problem(path, `the resource ${quote(name)} is not declared`);
    }
    resources.set(name, undefined);
    const declaration = printed.resources[name];
    let loaded: Resource;
    if ("resource" in declaration) {
      const { resource, ...written } = declaration;
      const options = loadRecord(written, [...path, name]);
      loaded = at(
        ["resources", name],
        () => declare(registry.find("resource", resource), name, options),
      );
    } else loaded = new Resource(name, declaration.given);
    resources.set(name, loaded);
    return loaded;
  }

  function loadFlow(steps: unknown, path: Path): ReturnType<typeof chain> {
    return chain(
      validate(Steps, steps, printable(path.join("."))).map(({ operator, ...options }, index) =>
        loadPart("operator", operator, options, [...path, index])
      ),
    );
  }

  function loadPart(
    role: "operator" | "policy",
    name: string,
    written: Written,
    path: Path,
  ): object {
    const options = loadRecord(written, path);
    return at(path, () => make(registry.find(role, name), options));
  }

  function loadRecord(record: Written, path: Path): Written {
    return mapValues(record, (value, key) => loadValue(value, [...path, key]));
  }

  function loadValue(value: unknown, path: Path): unknown {
    if (path.length > MAX_DEPTH) throw problem(path.slice(0, 4), `nested over ${MAX_DEPTH} deep`);
    if (typeof value === "string" && value.startsWith("$")) {
      return value.startsWith("$$") ? value.slice(1) : loadResource(value.slice(1), path);
    }
    if (Array.isArray(value)) return value.map((it, index) => loadValue(it, [...path, index]));
    if (!isRecord(value)) return value;
    if ("flow" in value) return loadFlow(value.flow, [...path, "flow"]);
    const { policy, ...options } = value;
    return typeof policy === "string"
      ? loadPart("policy", policy, options, path)
      : loadRecord(value, path);
  }

  const flows = mapValues(printed.flows, (steps, name) => loadFlow(steps, ["flows", name]));
  return defineDesign({ name: printed.name, summary: printed.summary, flows });
}

type Path = readonly (string | number)[];
type Written = Record<string, unknown>;

function problem(path: Path, message: string): InvalidInput {
  return new InvalidInput(`${printable(path.join("."))}: ${message}`);
}

/** Adds the place to whatever `load` refuses. */
function at<T>(path: Path, load: () => T): T {
  try {
    return load();
  } catch (error) {
    throw error instanceof InvalidInput ? problem(path, error.message) : error;
  }
}
