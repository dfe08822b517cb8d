import { definitions } from "../../../core/graph/description.ts";
import { Registry } from "../../../core/graph/registry.ts";
import * as all from "./mod.ts";

/** The parts that volume designs are made of. */
export const volumeRegistry: Registry = new Registry(
  Object.values<object>(all).filter((part) => definitions.has(part)),
);
