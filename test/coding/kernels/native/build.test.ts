import { cpSync, readdirSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { describe, expect, it } from "vitest";
import { loadAddon } from "../../../../coding/kernels/native/addon.ts";
import { checkout, PackageCopy } from "./package-copy.ts";

/** An addon that compiles at once, and has an ABI number that no release has. */
const TINY_ADDON = `
#include <node_api.h>
NAPI_MODULE_INIT() {
  napi_value hash, abi;
  napi_create_string_utf8(env, SOURCES_HASH, NAPI_AUTO_LENGTH, &hash);
  napi_create_int32(env, -1, &abi);
  napi_set_named_property(env, exports, "sourcesHash", hash);
  napi_set_named_property(env, exports, "abi", abi);
  return exports;
}`;

function packageWith(source: string): PackageCopy {
  const copy = new PackageCopy();
  writeFileSync(join(copy.sources, "addon.c"), source);
  return copy;
}

describe("the build script", () => {
  it("builds only when the addon is missing, stale or damaged", () => {
    const copy = packageWith(TINY_ADDON);
    const inodeAfterBuild = () => {
      expect(copy.build({}, "--strict").status).toBe(0);
      return statSync(copy.addon).ino;
    };
    const first = inodeAfterBuild();
    expect(inodeAfterBuild()).toBe(first);
    writeFileSync(join(copy.sources, "new.h"), "");
    expect(inodeAfterBuild()).not.toBe(first);
    truncateSync(copy.addon, 100);
    inodeAfterBuild();
    expect(statSync(copy.addon).size).toBeGreaterThan(100);
  });

  it("says in one line that there is no compiler, and fails only if strict", () => {
    const copy = packageWith(TINY_ADDON);
    const { status, stderr } = copy.build({ CC: join("no", "compiler") });
    expect(status).toBe(0);
    expect(stderr).toMatch(/^stripeline: .*no C compiler.*works without it.*\n$/);
    expect(copy.build({ CC: join("no", "compiler") }, "--strict").status).toBe(1);
  });

  it("leaves nothing behind when the compiler fails", () => {
    const copy = packageWith("#error broken");
    expect(copy.build().stderr).toMatch(/^stripeline: .*broken.*\n$/);
    expect(readdirSync(dirname(copy.addon))).toEqual([]);
  });
});

describe("loadAddon", () => {
  it("finds the addon from the sources, the compiled modules and a bundle", () => {
    const copy = new PackageCopy();
    expect(() => copy.load()).toThrow("build it with: node");
    cpSync(join(checkout, relative(copy.root, copy.addon)), copy.addon);
    for (const path of [undefined, "dist/coding/kernels/native/addon.js", "dist/bin/chunk.js"]) {
      expect(copy.load(path).abi).toBe(loadAddon().abi);
    }
  });

  it("loads nothing from another package or from the web", () => {
    const copy = new PackageCopy();
    writeFileSync(join(copy.root, "package.json"), JSON.stringify({ name: "other" }));
    expect(() => copy.load("dist/bin/app.js")).toThrow("outside the stripeline package");
    expect(() => loadAddon("blob:bundle")).toThrow("only in Node and Deno");
  });

  it("refuses another ABI", () => {
    const copy = packageWith(TINY_ADDON);
    copy.build();
    expect(() => copy.load()).toThrow("has ABI -1");
  });
});
