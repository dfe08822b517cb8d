import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { ON_DENO, scratch } from "../adapters/scratch.ts";

const LOADER = fileURLToPath(new URL("../../scripts/require-cached.cjs", import.meta.url));

function project(cacheName = "cache/code") {
  const at = scratch();
  const [path, cache] = [`${at}/module.cjs`, `${at}/${cacheName}`];
  const write = (word: string) => writeFileSync(path, `module.exports = () => "${word}";`);
  function run(status = 0): string {
    const code = `const [, loader, ...paths] = process.argv;
      console.log(require(loader)(...paths)()); process.exitCode = ${status};`;
    const node = ON_DENO ? "node" : process.execPath;
    const result = spawnSync(node, ["-e", code, LOADER, path, cache], { encoding: "utf8" });
    expect([result.status, result.stderr]).toEqual([status, ""]);
    return result.stdout.trim();
  }
  write("first word");
  return { cache, write, run };
}

describe("the command's code cache", () => {
  it("is written once, and never stands for another source or runs when damaged", () => {
    const { cache, write, run } = project();
    run();
    utimesSync(cache, 0, 0);
    expect([run(), statSync(cache).mtimeMs]).toEqual(["first word", 0]);

    write("later word");
    expect(run()).toBe("later word");

    const stored = readFileSync(cache);
    stored.write("wrong word", stored.indexOf("later word"));
    writeFileSync(cache, stored);
    expect(run()).toBe("later word");
  });

  it("is not left by a run that fails, and need not be writable", () => {
    const { cache, run } = project();
    expect([run(1), existsSync(cache)]).toEqual(["first word", false]);
    expect(project("module.cjs/code").run()).toBe("first word");
  });
});
