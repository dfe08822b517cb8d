/**
 * Erasure codes and recovery planners, with no I/O and no dependencies.
 *
 * @module
 */
export { DataLost, InvalidInput, StripelineError } from "../core/errors.ts";
export { cellsOf, type Code, type Equation, type Place, type Schedule, type Term } from "./code.ts";
export { type Codec, type CodecOptions, createCodec } from "./codec.ts";
export type { Change } from "./codec/update.ts";
export { families, parseCode } from "./codes/catalog.ts";
export type { FamilyInfo } from "./codes/family.ts";
export { defineCode, type DefinedCode } from "./custom/define.ts";
export type { CodeDefinition, TermDefinition } from "./custom/definition.ts";
export type { KernelChoice } from "./kernels/select.ts";
export { createPlanner } from "./planners/create-planner.ts";
export { fillGaps, type GapLimits } from "./planners/gaps.ts";
export type { PlannerName, PlannerOptions } from "./planners/options.ts";
export type { Plan, Planner, StripeNeed, StripePlan } from "./planners/planner.ts";
export { measurePlan, type PlanCost, rotatedWindow } from "./planners/window.ts";
export { canDecode, type Problem, type Solution, solve } from "./solve.ts";
