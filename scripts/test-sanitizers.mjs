// Runs the kernels' tests and the addon's fuzzing under ASan and UBSan. It needs GCC on Linux.
// The addon is built in a scratch copy of the package, so the checkout's own is left as it is.
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

const TESTS = ["kernels/kernels.test", "kernels/native/addon.test", "coding/codec-async.test"];
const COPIED = [
  "package.json",
  "vitest.config.ts",
  "scripts/build-native.mjs",
  "core",
  "coding",
  "test/coding",
  "test/vectors",
];
// Without optimisation or inlining it compiles in seconds, and no access escapes the checks.
const CFLAGS = "-O0 -g1 -Dalways_inline= -fsanitize=address,undefined -fno-sanitize-recover=all";

const root = fileURLToPath(new URL("..", import.meta.url));
const copy = mkdtempSync(join(tmpdir(), "stripeline-sanitizers-"));

function passes(args, variables) {
  const env = { ...process.env, ...variables };
  return spawnSync(process.execPath, args, { cwd: copy, env, stdio: "inherit" }).status === 0;
}

try {
  for (const path of COPIED) cpSync(join(root, path), join(copy, path), { recursive: true });
  symlinkSync(join(root, "node_modules"), join(copy, "node_modules"));
  const sanitized = {
    CC: "gcc",
    LD_PRELOAD: execFileSync("gcc", ["-print-file-name=libasan.so"], { encoding: "utf8" }).trim(),
    // Node itself leaves memory behind at exit.
    ASAN_OPTIONS: "detect_leaks=0:malloc_context_size=2",
  };
  const vitest = ["node_modules/vitest/vitest.mjs", "run", "--execArgv=--expose-gc", ...TESTS];
  const isGood = passes(["scripts/build-native.mjs", "--strict"], { ...sanitized, CFLAGS }) &&
    passes(vitest, { ...sanitized, STRIPELINE_SOAK: process.env.STRIPELINE_SOAK ?? "3" });
  process.exitCode = isGood ? 0 : 1;
} finally {
  rmSync(copy, { recursive: true, force: true });
}
