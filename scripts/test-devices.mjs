/**
 * Runs test/devices/*.devices.ts on Node and Deno. Needs root or sudo, loop devices, and the Debian
 * packages in .ci/run. Arguments choose runtimes, and files by a part of their name.
 */
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { root } from "./project.mjs";

const RUNNERS = {
  node: ["node_modules/vitest/vitest.mjs", "run", "--config", "test/devices/vitest.config.ts"],
  deno: ["node_modules/deno/bin.cjs", "test", "--allow-all", "--no-check"],
};

const words = process.argv.slice(2);
const runtimes = words.filter((word) => Object.hasOwn(RUNNERS, word));
const parts = words.filter((word) => !runtimes.includes(word));
const files = readdirSync(join(root, "test/devices"))
  .filter((name) => name.endsWith(".devices.ts"))
  .filter((name) => parts.length === 0 || parts.some((part) => name.includes(part)))
  .map((name) => `test/devices/${name}`);
if (files.length === 0) {
  console.error(`No file in test/devices matches ${parts.join(" or ")}`);
  process.exit(2);
}
for (const runtime of runtimes.length > 0 ? runtimes : Object.keys(RUNNERS)) {
  const args = [...RUNNERS[runtime], ...files];
  const { status } = spawnSync(process.execPath, args, { cwd: root, stdio: "inherit" });
  if (status !== 0) process.exitCode = 1;
}
