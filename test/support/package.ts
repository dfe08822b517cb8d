import { execFileSync } from "node:child_process";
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
