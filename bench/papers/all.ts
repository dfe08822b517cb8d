import { afraid } from "./afraid.ts";
import type { Experiment } from "./experiment.ts";
import { mscCt } from "./msc-ct.ts";
import { parityLoggingExperiment } from "./parity-logging.ts";
import { raid6lExperiment } from "./raid6l.ts";
import { straid } from "./straid.ts";
import { swoExperiment } from "./swo.ts";

export const EXPERIMENTS: readonly Experiment[] = [
  parityLoggingExperiment,
  raid6lExperiment,
  swoExperiment,
  afraid,
  straid,
  mscCt,
];
