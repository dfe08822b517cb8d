import { describe, expect, it } from "vitest";
import { stripeline } from "../../../support/command.ts";

const run = (words: string) => stripeline(["bench", "reliability", ...words.split(" ")]);

describe("stripeline bench reliability", () => {
  it("compares the usual choices", async () => {
    const { status, stdout } = await run("--members 4 --runs 1000");
    expect(status).toBe(0);
    expect(stdout).toMatch(/^xor:3\+1 +4 +75% +1 +0% +24 h +1 in \d+ /m);
    expect(stdout).toMatch(/^mirror:2@groups:4 +4 +50% +1 +66.7% /m);
  });

  it("gives the named subjects as JSON, under the given assumptions", async () => {
    const { stdout } = await run("xor:7+1 --mttf 500000h --mttr 17.8h --runs 100 --json");
    expect(JSON.parse(stdout).rows[0].failures.mttdlHours / 1e8).toBeCloseTo(2.5094, 4);
  });
});
