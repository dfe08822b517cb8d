/**
 * Erasure codes and recovery planners, with no I/O and no dependencies.
 *
 * @module
 */
export { DataLost, InvalidInput, StripelineError } from "../core/errors.ts";
export {
  type CellPlace,
  cellsOf,
  type Code,
  type Equation,
  type Schedule,
  type Term,
} from "./code.ts";
export { type Codec, type CodecOptions, createCodec } from "./codec.ts";
export type { CellChange } from "./codec/update.ts";
export { codeFamilies, parseCode } from "./codes/catalog.ts";
export type { CodeFamily } from "./codes/family.ts";
export { defineCode, type DefinedCode } from "./custom/define.ts";
export type { CodeDefinition, TermDefinition } from "./custom/definition.ts";
export type { KernelChoice } from "./kernels/select.ts";
export { createPlanner } from "./planners/create-planner.ts";
export type { PlannerName, PlannerOptions } from "./planners/options.ts";
export type { Plan, Planner, StripeNeed, StripePlan } from "./planners/planner.ts";
export { measurePlan, type PlanCost, rotatedWindow } from "./planners/window.ts";
export { canDecode, type DecodeProblem, type Solution, solve } from "./solve.ts";
