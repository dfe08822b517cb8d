import { describe, expect, it } from "vitest";
import { codeFamilies } from "../../../coding/codes/catalog.ts";
import { stripeline } from "../../support/command.ts";

describe("stripeline codes", () => {
  it("compares one code of every family", async () => {
    const { status, stdout } = await stripeline(["codes", "--json"]);
    const costs: { code: string }[] = JSON.parse(stdout);
    expect(status).toBe(0);
    expect(costs.map(({ code }) => code)).toEqual(codeFamilies.map(({ example }) => example));
  });

  it("sets the named codes in a table", async () => {
    const { stdout } = await stripeline(["codes", "xor:4+1", "mirror:1", "--request", "1"]);
    expect(stdout.split("\n").slice(0, 3).map((line) => line.split(/ +/).join(" "))).toEqual([
      "Code Disks Rows Survives Space XORs Mults Update Degraded Write Rebuild",
      "xor:4+1 5 1 1 1.25 0.75 0.00 1.00 1.75 2.00 4.00",
      "mirror:1 1 1 0 1.00 0.00 0.00 0.00 - 1.00 -",
    ]);
  });

  it("lists the legal sizes of a family", async () => {
    const { stdout } = await stripeline(["codes", "--families", "RDP", "rdp:7"]);
    expect(stdout).toMatch(/^rdp:P\[,k=K\]\n.*\n {2}a prime P.*\n$/);
  });

  it("prints no table if any name is wrong", async () => {
    const { status, stdout, stderr } = await stripeline(["codes", "rs:4+2", "rdp:9"]);
    expect([status, stdout]).toEqual([2, ""]);
    expect(stderr).toMatch(/rdp:7 or rdp:11/);
  });
});
