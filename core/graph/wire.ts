import { InvalidInput } from "../errors.ts";
import { validate } from "../schema.ts";
import { isLive, make } from "./define.ts";
import { descriptions, flowSteps, isRecord, mapValues } from "./description.ts";
import { chain } from "./flow.ts";
import { Resource } from "./resource.ts";

/**
 * Makes a graph runnable: a flow, or a record of flows that then share their resources. Each
 * operator gets just the resources it names, from `givens` or created here from their declarations.
 * `overrides` replaces options, by operator name, wherever that operator stands. `watch` may wrap
 * each step of a flow; it is called for a step before those of its sub-flows, with their depth.
 */
export function wire<Graph>(
  graph: Graph,
  givens: Readonly<Record<string, unknown>> = {},
  overrides: Readonly<Record<string, object | undefined>> = {},
  watch?: (step: unknown, depth: number) => (wired: unknown) => unknown,
): Graph {
  let depth = 0;
  const resources = new Map(Object.entries(givens));

  function resolve({ name, description }: Resource): unknown {
    if (resources.has(name)) return resources.get(name);
    if (!description) {
      const known = Object.keys(givens).join(", ") || "none";
      throw new InvalidInput(`The resource "${name}" is not given here. Given are: ${known}`);
    }
    const { definition, options } = description;
    const parsed = validate(definition.options, mapValues(options, bind), definition.name);
    return resources.set(name, definition.create(parsed, name)).get(name);
  }

  function bind(value: unknown): unknown {
    if (value instanceof Resource) return resolve(value);
    if (Array.isArray(value)) return value.map(bind);
    if (isRecord(value)) return isLive(value) ? value : mapValues(value, bind);
    if (typeof value !== "function") return value;
    const steps = flowSteps.get(value);
    if (steps) {
      return chain(
        steps.map((step) => flowSteps.has(step as object) ? bind(step) : bindStep(step)),
      );
    }
    const role = descriptions.get(value)?.definition.role;
    return role && role !== "policy" ? bindStep(value) : remake(value);
  }

  function bindStep(step: unknown): unknown {
    const wrap = watch?.(step, depth);
    depth++;
    const wired = remake(step as object);
    depth--;
    return wrap ? wrap(wired) : wired;
  }

  function remake(value: object): unknown {
    const description = descriptions.get(value);
    if (!description) return value;
    const { definition, options } = description;
    const replaced = definition.role === "operator" ? overrides[definition.name] : undefined;
    return make(definition, { ...mapValues(options, bind), ...replaced });
  }

  return bind(graph) as Graph;
}
