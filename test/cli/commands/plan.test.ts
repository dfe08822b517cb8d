import { describe, expect, it } from "vitest";
import { stripeline } from "../../support/command.ts";

const plan = (line: string) => stripeline(["plan", ...line.split(" ")]);

describe("stripeline plan", () => {
  it("draws the cells read and the load on each disk", async () => {
    const { status, stdout } = await plan("rdp:5 --lost 0");
    expect(status).toBe(0);
    // Rows 0 and 3 go by their diagonals, rows 1 and 2 by row parity.
    expect(stdout).toContain([
      "disk   0  1  2  3  4  5",
      "row 0  x  .  .  D  .  P",
      "row 1  x  D  D  D  P  .",
      "row 2  x  D  D  D  P  .",
      "row 3  x  .  D  .  .  P",
      "reads  0  2  3  3  2  2",
    ].join("\n"));
    expect(stdout).toMatch(/This plan: +12 reads, 3 on the busiest disk, .*; proven optimal/);
    expect(stdout).toMatch(/Conventional: +16 reads/);
  });

  it("keeps a lost disk in its place as stripes rotate", async () => {
    const { stdout } = await plan("xor:2+1 --lost 0 --stripes 3");
    expect(stdout).toContain("row 0  x  D  P\nrow 1  x  P  D\nrow 2  x  D  D\nreads  0  3  3");
    expect(stdout).toContain("proven optimal for each stripe alone");
  });

  it("counts a window as JSON", async () => {
    const { stdout } = await plan("rdp:11 --lost 0 --planner zpacr --stripes 100 --json");
    expect(JSON.parse(stdout)).toMatchObject({
      reads: 7_700,
      optimal: false,
      conventional: { reads: 10_000, seeks: 181 },
    });
  });

  it("passes on the planner's options", async () => {
    const { stdout } = await plan("rs:2+2 --lost 0 --planner balanced-u --weights 1,2.5 --json");
    expect(JSON.parse(stdout))
      .toMatchObject({ reads: 2, maxReads: 1, seeks: 2, diskReads: [0, 0, 1, 1] });
  });

  it("marks what cannot be rebuilt, and exits with 4", async () => {
    const { status, stdout, stderr } = await plan("lrc:4+2+1 --lost 0,1,6,2");
    expect([status, stdout.includes("row 0  !  !  x  D  .  P  !")]).toEqual([4, true]);
    expect(stdout).not.toContain("optimal");
    expect(stderr).toContain("3 cells could not be rebuilt");
  });

  it.each([
    ["rdp:7 --lost 8", /from 0 to 7, got 8/],
    ["rdp:7 --lost 0,,1", /--lost/],
    ["rdp:8 --lost 0", /rdp:7/],
  ])("refuses %s", async (line, message) => {
    const { status, stderr } = await plan(line);
    expect(status).toBe(2);
    expect(stderr).toMatch(message);
  });
});
