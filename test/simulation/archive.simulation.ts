import { describe } from "vitest";
import {
  cutPowerInAppends,
  cutPowerInScenario,
  failInScenario,
  SCENARIOS,
} from "../pipelines/archive/crashes.ts";
import { killInCrowd } from "../pipelines/archive/race.ts";
import { simulateSeeds } from "./simulate.ts";

describe("the archive", () => {
  for (const name of Object.keys(SCENARIOS)) {
    simulateSeeds(`archive: power cut in ${name}`, (seed) => cutPowerInScenario(name, seed));
  }
  simulateSeeds("archive: power cut in append", cutPowerInAppends);
  simulateSeeds("archive: a failed step, then a power cut", (seed) => {
    const names = Object.keys(SCENARIOS);
    // Four seeds in a row give the four codes.
    return failInScenario(names[(seed >> 2) % names.length], seed);
  });
  simulateSeeds("archive: kills among six processes", killInCrowd);
});
