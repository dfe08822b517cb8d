import { afraid } from "./afraid.ts";
import type { Experiment } from "./experiment.ts";
import { mscCt } from "./msc-ct.ts";
import { straid } from "./straid.ts";

export const EXPERIMENTS: readonly Experiment[] = [afraid, straid, mscCt];
