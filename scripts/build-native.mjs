// Builds the addon into build/, unless one that loads and matches the C sources is there.
//
//   node scripts/build-native.mjs [--strict]
//
// This is the package's install script. Everything works without the addon, so a failure is one
// line and exit status 0, or with --strict the compiler's whole output and exit status 1.
// CC names the compiler, and CFLAGS adds to its flags.
import { spawnSync } from "node:child_process";
import { createHash, randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const sourceFolder = join(root, "coding", "kernels", "native");
const addonPath = join(root, "build", `stripeline-${process.platform}-${process.arch}.node`);
const isStrict = process.argv.includes("--strict");

const wordsOf = (text = "") => text.split(/\s+/).filter(Boolean);
const flags = [
  ...wordsOf("-std=gnu11 -O2 -Wall -Wextra -shared -fPIC -fvisibility=hidden"),
  ...(process.platform === "darwin" ? ["-undefined", "dynamic_lookup"] : []),
];

function hashOf(names) {
  const texts = names.map((name) => readFileSync(join(sourceFolder, name), "utf8"));
  const recipe = JSON.stringify([flags, wordsOf(process.env.CFLAGS), names, texts]);
  return createHash("sha256").update(recipe).digest("hex");
}

/** Tries the addon in another process, because loading a damaged library can crash. */
function isCurrent(path, hash) {
  if (!existsSync(path)) return false;
  const probe = `
    const addon = { exports: {} };
    process.dlopen(addon, ${JSON.stringify(path)});
    console.log(addon.exports.sourcesHash);`;
  const mode = process.versions.deno ? "eval" : "--eval";
  return spawnSync(process.execPath, [mode, probe], { encoding: "utf8" }).stdout?.trim() === hash;
}

function compile(names, hash, outputPath) {
  const [compiler = "cc", ...compilerFlags] = wordsOf(process.env.CC);
  const { include_dir: headers } = createRequire(import.meta.url)("node-api-headers");
  const { error, status, stderr } = spawnSync(compiler, [
    ...compilerFlags,
    ...flags,
    ...wordsOf(process.env.CFLAGS),
    `-I${headers}`,
    `-DSOURCES_HASH="${hash}"`,
    ...names.filter((name) => name.endsWith(".c")),
    "-o",
    outputPath,
  ], { cwd: sourceFolder, encoding: "utf8" });
  if (error?.code === "ENOENT") throw new Error(`there is no C compiler named ${compiler}`);
  if (error) throw error;
  if (isStrict) process.stderr.write(stderr);
  if (status !== 0) throw new Error(`${compiler} failed: ${/.*error.*/.exec(stderr) ?? status}`);
}

function build() {
  const names = readdirSync(sourceFolder).filter((name) => /\.[ch]$/.test(name)).sort();
  const hash = hashOf(names);
  if (isCurrent(addonPath, hash)) return;
  mkdirSync(dirname(addonPath), { recursive: true });
  // Renamed into place, so that no process ever loads half a file.
  const draftPath = `${addonPath}.${randomUUID()}.draft`;
  try {
    compile(names, hash, draftPath);
    if (!isCurrent(draftPath, hash)) throw new Error("what the compiler made does not load");
    renameSync(draftPath, addonPath);
  } finally {
    rmSync(draftPath, { force: true });
  }
}

try {
  build();
} catch (error) {
  const [reason] = error.message.split("\n");
  const outcome = isStrict ? "" : "; everything works without it, more slowly";
  console.error(`stripeline: the native kernel was not built (${reason})${outcome}`);
  process.exitCode = isStrict ? 1 : 0;
}
