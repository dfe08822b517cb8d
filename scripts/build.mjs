/** Builds dist/: the library with its declarations, and the command. Skipped when up to date. */
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { filesUnder, readSources, root } from "./project.mjs";
import { writeSchema } from "./write-schema.mjs";

const RECIPE = [
  "package.json",
  "package-lock.json",
  "tsconfig.json",
  "tsconfig.build.json",
  "scripts/build.mjs",
  "scripts/bundle-command.mjs",
  "scripts/write-schema.mjs",
];
const dist = join(root, "dist");
const stamp = join(root, "build", "dist.stamp");

/** Changes when an input does, or when a file of dist/ has gone. */
function fingerprint(inputs) {
  return createHash("sha256").update(JSON.stringify([inputs, filesUnder(dist)])).digest("hex");
}

function compileLibrary(outDir) {
  const tsc = join(root, "node_modules/typescript/bin/tsc");
  const args = [tsc, "--project", "tsconfig.build.json", "--outDir", outDir];
  const { status } = spawnSync(process.execPath, args, { cwd: root, stdio: ["ignore", 2, 2] });
  if (status !== 0) throw new Error("tsc could not compile the library");

  // tsc leaves `.ts` specifiers in declarations, and those files are not in the package.
  for (const path of filesUnder(outDir).filter((path) => path.endsWith(".d.ts"))) {
    const text = fs.readFileSync(join(outDir, path), "utf8");
    const specifier = /((?:from |import ?\(?)"\.\.?\/[^"]*)\.ts"/g;
    fs.writeFileSync(join(outDir, path), text.replace(specifier, '$1.js"'));
  }
}

/** Replaces dist/ file by file, so that a test or build running beside us sees no half file. */
function publish(staging) {
  const built = new Set(filesUnder(staging));
  for (const path of built) {
    fs.mkdirSync(dirname(join(dist, path)), { recursive: true });
    fs.renameSync(join(staging, path), join(dist, path));
  }
  for (const path of filesUnder(dist)) {
    if (!built.has(path)) fs.rmSync(join(dist, path), { force: true });
  }
}

const inputs = [
  ...readSources(),
  ...RECIPE.map((path) => fs.readFileSync(join(root, path), "utf8")),
];
if (!fs.existsSync(stamp) || fs.readFileSync(stamp, "utf8") !== fingerprint(inputs)) {
  const { bundleCommand } = await import("./bundle-command.mjs");
  fs.mkdirSync(dirname(stamp), { recursive: true });
  const staging = fs.mkdtempSync(join(dirname(stamp), "dist-"));
  try {
    compileLibrary(staging);
    await writeSchema(staging);
    await bundleCommand(join(staging, "cli"));
    publish(staging);
    fs.writeFileSync(stamp, fingerprint(inputs));
  } catch (error) {
    console.error(`The build failed: ${error.message}`);
    process.exitCode = 1;
  } finally {
    fs.rmSync(staging, { recursive: true, force: true });
  }
}
