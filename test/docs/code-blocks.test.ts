/** Compiles and runs all code in the docs, against the built package, as a user's project would. */
import { execFile } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { transform } from "esbuild";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { ON_DENO } from "../adapters/scratch.ts";
import { buildPackage, makeProject, NODE, ROOT } from "../support/package.ts";
import { findBlocks } from "./blocks.ts";

const STRICT = "--noEmit --strict --skipLibCheck --module nodenext --target es2023 --types node " +
  "--lib es2023,esnext.disposable,dom,dom.asynciterable --pretty false";

const blocks = findBlocks();
let project: string;
let typeErrors: string[];
let runLog: string;

/** Gives all that a program printed, and why it failed if it did. */
function outputOf(program: string, args: readonly string[]): Promise<string> {
  return new Promise((resolve) =>
    execFile(program, args, { cwd: project, timeout: 100_000 }, (error, stdout, stderr) => {
      resolve(error ? `${stdout}${stderr}Ended with ${error.code ?? error.signal}` : "");
    })
  );
}

beforeAll(async () => {
  buildPackage();
  project = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "stripeline-docs-")));
  makeProject(project);
  for (const [at, { code }] of blocks.entries()) {
    const compiled = await transform(code, { loader: "ts", target: "node20" })
      .catch((error) => ({ code: `throw new Error(${JSON.stringify(error.message)});` }));
    fs.mkdirSync(join(project, `${at}`));
    fs.writeFileSync(join(project, `${at}.ts`), code);
    fs.writeFileSync(join(project, `${at}/main.js`), compiled.code);
  }
  const scripts = blocks.flatMap(({ runs }, at) => runs ? join(project, `${at}/main.js`) : []);
  const runner = join(project, "run.mjs");
  fs.copyFileSync(join(ROOT, "test/docs/run-scripts.mjs"), runner);
  const runtime = ON_DENO ? ["run", "--allow-all", "--no-config", "--node-modules-dir=manual"] : [];
  const tsc = [join(ROOT, "node_modules/typescript/bin/tsc"), ...STRICT.split(" ")];
  const [compiling, running] = await Promise.all([
    outputOf(NODE, [...tsc, ...blocks.map((_, at) => `${at}.ts`)]),
    outputOf(process.execPath, [...runtime, runner, JSON.stringify(scripts)]),
  ]);
  [typeErrors, runLog] = [compiling.split("\n").filter(Boolean), running];
}, 180_000);

afterAll(() => fs.rmSync(project, { recursive: true }));

describe("the code in the docs", () => {
  it.each(blocks.map((block, at) => [block.place, block, at] as const))("%s", (_, { runs }, at) => {
    expect(typeErrors.filter((line) => line.startsWith(`${at}.ts`))).toEqual([]);
    if (!runs) return;
    const outcome = JSON.parse(fs.readFileSync(join(project, `${at}/outcome.json`), "utf8"));
    expect(outcome.error).toBeUndefined();
  });

  it("is found, compiles as a whole, and leaves nothing running", () => {
    expect(blocks.map(({ place }) => place.split(":")[0]))
      .toEqual(expect.arrayContaining(["docs/codes.md", "coding/codec.ts"]));
    expect({ typeErrors, runLog }).toEqual({ typeErrors: [], runLog: "" });
  });
});
