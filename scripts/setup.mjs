/**
 * Makes a checkout ready to run: packages, the addon and dist/. Each step is skipped when its
 * result is in place. All output goes to stderr, since a command's results may follow.
 * `--skip-dist` is for test runs, which build dist/ when they first start the command.
 */
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { readJson, root } from "./project.mjs";

function run(command, args, shell = false) {
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: ["ignore", 2, 2], shell });
  if (status === 0) return;
  console.error(`Set-up failed at "${command} ${args.join(" ")}". ${error?.message ?? ""}`);
  process.exit(1);
}

function packagesMatchLock() {
  return Object.entries(readJson("package-lock.json").packages).every(([path, locked]) => {
    if (!existsSync(join(root, path, "package.json"))) return locked.optional === true;
    return path === "" || readJson(path, "package.json").version === locked.version;
  });
}

if (!packagesMatchLock()) {
  console.error("Installing packages...");
  // Our tools need no install scripts, and ours would start this file again. The last three flags
  // undo settings that an outer `npm install --global` or `npm pack --dry-run` hands down.
  const flags =
    "--include=dev --include=optional --no-save --ignore-scripts --no-audit --no-fund " +
    "--global=false --location=project --dry-run=false";
  run("npm", ["install", ...flags.split(" ")], process.platform === "win32");
}
run(process.execPath, ["scripts/build-native.mjs"]);
if (!process.argv.includes("--skip-dist")) await import("./build.mjs");
