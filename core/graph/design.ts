import type { OperatorFunction } from "rxjs";
import { InvalidInput } from "../errors.ts";
import { resourcesIn } from "./define.ts";
import type { Resource } from "./resource.ts";

/** Named flows, such as `write` and `read`. */
export type Flows = Readonly<Record<string, OperatorFunction<never, unknown>>>;

/** A way of storing data, as a graph: flows of operators, and the resources that they share. */
export interface Design<F extends Flows = Flows> {
  readonly name: string;
  readonly summary: string;
  readonly flows: F;
  /** Those that the flows name, each after the ones it needs. */
  readonly resources: readonly Resource[];
}

/** Gathers flows into a design, and checks that each name means one resource. */
export function defineDesign<F extends Flows>(design: Omit<Design<F>, "resources">): Design<F> {
  const resources = new Map<string, Resource>();
  for (const resource of Object.values(design.flows).flatMap((it) => [...resourcesIn(it)])) {
    const known = resources.get(resource.name) ?? resource;
    if (known.kind !== resource.kind || known.description !== resource.description) {
      throw new InvalidInput(`${design.name}: two resources have the name "${resource.name}"`);
    }
    resources.set(resource.name, known);
  }
  return { ...design, resources: [...resources.values()] };
}
