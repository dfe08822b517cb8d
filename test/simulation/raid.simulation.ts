import { describe } from "vitest";
import { cases } from "./raid.cases.ts";
import { simulate } from "./simulate.ts";

describe("the classic designs", () => {
  for (const [name, options] of Object.entries(cases)) simulate(name, { seeds: 4, ...options });
});
