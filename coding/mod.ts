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
export { countXors } from "./costs.ts";
export { defineCode, type DefinedCode, describeCode, loadCode } from "./custom/define.ts";
export type { CodeDefinition, TermDefinition } from "./custom/definition.ts";
export { deltaSchedule, updateCost } from "./delta.ts";
export type { KernelChoice } from "./kernels/select.ts";
export * from "./planners/mod.ts";
export { canDecode, encodeSchedule, type Problem, type Solution, solve } from "./solve.ts";
