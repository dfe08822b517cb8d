import { afraid } from "./afraid.ts";
import { autoraidExperiment } from "./autoraid.ts";
import { balancedRecoveryExperiment } from "./balanced-recovery.ts";
import { dCodeExperiment } from "./d-code.ts";
import type { Experiment } from "./experiment.ts";
import { hotMirroringExperiment } from "./hot-mirroring.ts";
import { hraidExperiment } from "./hraid.ts";
import { hybridRecoveryExperiment } from "./hybrid-recovery.ts";
import { lsaExperiment } from "./lsa.ts";
import { mscCt } from "./msc-ct.ts";
import { multibufferExperiment } from "./multibuffer.ts";
import { oiRaidExperiment } from "./oi-raid.ts";
import { parityLoggingExperiment } from "./parity-logging.ts";
import { raid6lExperiment } from "./raid6l.ts";
import { rdpExperiment } from "./rdp.ts";
import { rtpExperiment } from "./rtp.ts";
import { sCodeExperiment } from "./s-code.ts";
import { shortCodeExperiment } from "./short-code.ts";
import { siorExperiment } from "./sior.ts";
import { straid } from "./straid.ts";
import { swoExperiment } from "./swo.ts";
import { xCodeExperiment } from "./x-code.ts";

export const EXPERIMENTS: readonly Experiment[] = [
  parityLoggingExperiment,
  raid6lExperiment,
  swoExperiment,
  afraid,
  straid,
  mscCt,
  autoraidExperiment,
  hotMirroringExperiment,
  multibufferExperiment,
  lsaExperiment,
  hraidExperiment,
  oiRaidExperiment,
  rdpExperiment,
  rtpExperiment,
  xCodeExperiment,
  shortCodeExperiment,
  dCodeExperiment,
  sCodeExperiment,
  hybridRecoveryExperiment,
  balancedRecoveryExperiment,
  siorExperiment,
];
