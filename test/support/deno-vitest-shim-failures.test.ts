import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { describe, expect, it, onTestFinished } from "vitest";

const shim = new URL("./deno-vitest-shim.ts", import.meta.url);
const root = fileURLToPath(new URL("../..", import.meta.url));
const deno = "Deno" in globalThis
  ? [process.execPath]
  : [process.execPath, join(root, "node_modules/deno/bin.cjs")];

function runUnderDeno(source: string): { status: number | null; output: string } {
  const directory = mkdtempSync(join(tmpdir(), "stripeline-shim-"));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const file = join(directory, "case.test.ts");
  writeFileSync(
    file,
    `import * as v from "${shim}"; const fail = () => v.expect(1).toBe(2);${source}`,
  );
  const [command, ...args] = [...deno, "test", "--allow-all", "--no-check", file];
  const { status, stdout, stderr } = spawnSync(command, args, { cwd: root, encoding: "utf8" });
  return { status, output: stdout + stderr };
}

describe("a run under the shim", () => {
  it("passes when its tests do, with the file's last hook run", () => {
    const run = runUnderDeno(`v.afterAll(() => console.log("end" + 1)); v.it("a", () => {});`);
    expect(run).toEqual({ status: 0, output: expect.stringContaining("end1") });
  });

  it.each([
    ["a test", `v.it("a", fail);`],
    ["a nested row", `v.describe("d", () => v.it.each([1])("%i", async () => fail()));`],
    ["a describe body", `v.describe("d", fail);`],
    ["beforeAll", `v.beforeAll(fail); v.it("a", () => {});`],
    ["afterEach", `v.afterEach(fail); v.it("a", () => {});`],
    ["a file's afterAll", `v.afterAll(fail); v.it("a", () => {});`],
    ["a suite's afterAll", `v.describe("d", () => { v.afterAll(fail); v.it("a", () => {}); });`],
    ["onTestFinished", `v.it("a", () => v.onTestFinished(fail));`],
    [
      "a forgotten promise",
      `v.it("a", () => (Promise.resolve().then(fail), new Promise((r) => setTimeout(r))));`,
    ],
  ])("fails when %s does", (_, source) => {
    const run = runUnderDeno(source);
    expect(run).toEqual({ status: 1, output: expect.stringContaining("expected 1 to be 2") });
  });

  it("fails when a test hangs", () => {
    const run = runUnderDeno(`v.it("a", () => new Promise(() => {}), 10);`);
    expect(run).toEqual({ status: 1, output: expect.stringContaining("Timed out in 10 ms") });
  });
});
