import { describe, expect, it } from "vitest";
import { findViolations } from "../../scripts/import-rules.mjs";

const manifest = { dependencies: { rxjs: "7" }, devDependencies: { commander: "14" } };
const LAYERS = ["core", "coding", "operators", "adapters", "pipelines", "bench", "testing", "cli"];

function check(files: Record<string, string>): string[] {
  return findViolations(new Map(Object.entries(files)), manifest);
}

describe("the import rules", () => {
  it.each([
    ["core", "core"],
    ["coding", "core coding"],
    ["operators", "core coding operators"],
    ["adapters", "core coding adapters"],
    ["pipelines", "core coding operators adapters pipelines"],
    ["bench", "core coding operators adapters pipelines bench"],
    ["testing", "core coding operators adapters pipelines testing"],
    ["cli", LAYERS.join(" ")],
  ])("let %s import only %s", (layer, allowed) => {
    const passes = (target: string): boolean =>
      check({ [`${layer}/a.ts`]: `import "../${target}/b.ts";`, [`${target}/b.ts`]: "" }).length ===
        0;
    expect(LAYERS.filter(passes).join(" ")).toBe(allowed);
  });

  it.each([
    'import a, { b } from "../cli/b.ts";',
    'import type { B } from "../cli/b.ts";',
    'import * as b from "../cli/b.ts";',
    'import {\n  a, // why\n  type B,\n} from "../cli/b.ts";',
    'export * from "../cli/b.ts";',
    'export type { B } from "../cli/b.ts";',
    'const b = await import(\n  "../cli/b.ts"\n);',
  ])("see %j", (text) => {
    expect(check({ "core/a.ts": text, "cli/b.ts": "" })).toEqual([
      "core/a.ts imports ../cli/b.ts: core may not import cli",
    ]);
  });

  it("pass over comments and strings", () => {
    const text = '/**\n * await import("x");\n */\n// import("y")\nexport const from = "z";';
    expect(check({ "core/a.ts": text })).toEqual([]);
  });

  it("keep coding free of dependencies, through core too", () => {
    expect(check({
      "coding/a.ts":
        'import "../core/b.ts";\nimport "rxjs";\nimport "node:fs";\nimport("node:os");',
      "core/b.ts": 'import "./c.ts";',
      "core/c.ts": 'import "rxjs";',
    })).toEqual([
      "coding/a.ts imports ../core/b.ts: coding takes only dependency-free files, and this needs rxjs",
      "coding/a.ts imports rxjs: coding may not import a library",
      "coding/a.ts imports node:fs: coding may load a node: module only with import()",
    ]);
  });

  it("refuse what an installed package would not have", () => {
    expect(check({
      "cli/a.ts": 'import "commander";\nimport "../mod.ts";',
      "mod.ts": 'import "rxjs/operators";\nimport "commander";\nimport "./test/b.ts";',
    })).toEqual([
      "mod.ts imports commander: it is not a dependency in package.json",
      "mod.ts imports ./test/b.ts: it is not a source file",
    ]);
  });

  it("name a cycle, and take a diamond for none", () => {
    const diamond = {
      "core/a.ts": 'import "./b.ts";\nimport "./c.ts";',
      "core/b.ts": 'import "./c.ts";',
      "core/c.ts": "",
    };
    expect(check(diamond)).toEqual([]);
    expect(check({ ...diamond, "core/c.ts": 'import "./b.ts";' })).toEqual([
      "cycle: core/b.ts -> core/c.ts -> core/b.ts",
    ]);
  });
});
