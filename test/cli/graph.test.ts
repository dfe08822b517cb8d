import { writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { scratch } from "../adapters/scratch.ts";
import { stripeline } from "../support/command.ts";

describe("stripeline graph", () => {
  it("prints JSON that can be edited and drawn again", async () => {
    const cwd = scratch();
    const graph = JSON.parse((await stripeline(["graph", "backup", "--format", "json"])).stdout);
    graph.pipeline[0].paths = "photos";
    writeFileSync(`${cwd}/mine.json`, JSON.stringify(graph));
    const { status, stdout } = await stripeline(["graph", "mine.json"], { cwd });
    expect(status).toBe(0);
    expect(stdout).toMatch(/^flowchart LR\n {2}n0\(\["<b>files<\/b><br>paths: photos"\]\)/);
  });

  it("names the nearest graph", async () => {
    const { status, stderr } = await stripeline(["graph", "archve"], { cwd: scratch() });
    expect(status).toBe(1);
    expect(stderr).toContain('"archive"');
  });
});
