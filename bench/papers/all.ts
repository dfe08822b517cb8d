import type { Experiment } from "./experiment.ts";

export const EXPERIMENTS: readonly Experiment[] = [];
