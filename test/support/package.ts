import { execFileSync } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

/** The checkout. */
export const ROOT: string = fileURLToPath(new URL("../..", import.meta.url));

/** Node, even when the tests run on Deno. */
export const NODE: string = "Deno" in globalThis ? "node" : process.execPath;

/** Brings dist/ up to date. */
export function buildPackage(): void {
  execFileSync(NODE, ["scripts/build.mjs"], { cwd: ROOT });
}

/** Makes `directory` a project that has the built package and its libraries installed. */
export function makeProject(directory: string): string {
  const libraries = ["rxjs", "effect", "ix", "zod"];
  const dependencies = Object.fromEntries(["stripeline", ...libraries].map((name) => [name, "*"]));
  writeFileSync(join(directory, "package.json"), JSON.stringify({ type: "module", dependencies }));
  mkdirSync(join(directory, "node_modules"));
  symlinkSync(ROOT, join(directory, "node_modules/stripeline"));
  for (const name of [...libraries, "@types"]) {
    symlinkSync(join(ROOT, "node_modules", name), join(directory, "node_modules", name));
  }
  return directory;
}
