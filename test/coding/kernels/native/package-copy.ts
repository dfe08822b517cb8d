/** A scratch package that holds the build script, for tests that build an addon of their own. */
import { spawnSync, type SpawnSyncReturns } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath, pathToFileURL } from "node:url";
import { onTestFinished } from "vitest";
import { type Addon, loadAddon } from "../../../../coding/kernels/native/addon.ts";

/** The root of the checkout. */
export const checkout: string = fileURLToPath(new URL("../../../..", import.meta.url));

/** Removed when the test ends. */
export class PackageCopy {
  readonly root: string = mkdtempSync(join(tmpdir(), "stripeline addon "));
  readonly sources: string = join(this.root, "coding/kernels/native");
  readonly addon: string = join(
    this.root,
    `build/stripeline-${process.platform}-${process.arch}.node`,
  );

  constructor() {
    onTestFinished(() => rmSync(this.root, { recursive: true }));
    mkdirSync(this.sources, { recursive: true });
    cpSync(join(checkout, "scripts/build-native.mjs"), join(this.root, "scripts/build-native.mjs"));
    symlinkSync(join(checkout, "node_modules"), join(this.root, "node_modules"));
    writeFileSync(join(this.root, "package.json"), JSON.stringify({ name: "stripeline" }));
  }

  /** Runs the build script on Node, as npm does. */
  build(variables: Record<string, string> = {}, ...flags: string[]): SpawnSyncReturns<string> {
    const script = join(this.root, "scripts/build-native.mjs");
    return spawnSync("node", [script, ...flags], {
      env: { ...process.env, ...variables },
      encoding: "utf8",
    });
  }

  /** Loads the addon as the module at this path in the package would. */
  load(modulePath = "coding/kernels/native/addon.ts"): Addon {
    return loadAddon(pathToFileURL(join(this.root, modulePath)).href);
  }
}
