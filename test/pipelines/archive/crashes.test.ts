import { describe, it } from "vitest";
import { seeds } from "../../support/sweep.ts";
import { cutPowerInAppends, cutPowerInScenario, failInScenario, SCENARIOS } from "./crashes.ts";

const cases = Object.keys(SCENARIOS).flatMap((name) => seeds(1).map((seed) => ({ name, seed })));

describe.each(cases)("$name, seed $seed", ({ name, seed }) => {
  it("loses nothing to a power cut at any step, and can be run again", async () => {
    await cutPowerInScenario(name, seed);
  });

  it("reports a full disk or an I/O error at any step, or else has done its work", async () => {
    await failInScenario(name, seed);
  });
});

describe.each(seeds(1))("append, seed %i", (seed) => {
  it("keeps every acknowledged record through a power cut at any step, and losses", async () => {
    await cutPowerInAppends(seed);
  });
});
