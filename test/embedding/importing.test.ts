/** What each entry of the built package loads and does when it is imported. */
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { build } from "esbuild";
import { beforeAll, describe, expect, it } from "vitest";
import { buildPackage, NODE, ROOT } from "../support/package.ts";

/** The libraries and `node:` modules that an entry loads before any call. */
async function importsOf(entry: string): Promise<string[]> {
  const { metafile: { inputs } } = await build({
    absWorkingDir: ROOT,
    entryPoints: [entry],
    bundle: true,
    packages: "external",
    platform: "node",
    format: "esm",
    metafile: true,
    write: false,
  });
  const reached = new Set([entry]);
  for (const file of reached) {
    for (const { path, kind } of inputs[file]?.imports ?? []) {
      if (kind !== "dynamic-import") reached.add(path);
    }
  }
  return [...reached].filter((path) => !inputs[path]);
}

beforeAll(buildPackage);

describe("importing", () => {
  it("stripeline/coding loads no library and nothing of Node", async () => {
    expect(await importsOf("dist/coding/mod.js")).toEqual([]);
  });

  it("stripeline loads neither Effect nor a bucket's client", async () => {
    const loaded = await importsOf("dist/mod.js");
    expect(loaded).toContain("rxjs");
    expect(loaded.filter((name) => /^(effect|aws4fetch)/.test(name))).toEqual([]);
  });

  it("any entry does no I/O, and leaves nothing running", async () => {
    const script = "test/embedding/watch-imports.mjs";
    const { stdout } = await promisify(execFile)(NODE, [script], { cwd: ROOT });
    expect(JSON.parse(stdout)).toEqual({
      importing: [],
      // So the watch does see I/O.
      using: expect.arrayContaining(["readFileSync", "dlopen"]),
    });
  });
});
