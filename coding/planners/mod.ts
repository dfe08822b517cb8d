/** Recovery planners: they choose which cells to read, and do no I/O. */
export { createPlanner } from "./create-planner.ts";
export { PLANNER_NAMES, type PlannerName, type PlannerOptions } from "./options.ts";
export type { Plan, Planner, StripeNeed, StripePlan } from "./planner.ts";
export { measurePlan, type PlanCost, rotatedWindow } from "./window.ts";
