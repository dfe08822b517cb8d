#!/usr/bin/env node
// CommonJS, because loading an ES module starts Node's thread pool, and then its size is fixed.
const { join } = require("node:path");
const process = require("node:process");

// The default of 4 would let only four members write or sync at once.
process.env.UV_THREADPOOL_SIZE ||= "16";

const command = join(__dirname, "../dist/cli/command.cjs");
if (!require("node:fs").existsSync(command)) {
  console.error(
    "stripeline: this copy was never built, as happens in an install from git with scripts off.\n" +
      'Install again with scripts on, or install the tarball that "npm pack" makes in a clone.',
  );
  process.exitCode = 1;
} else if ("Deno" in globalThis) {
  import("../dist/cli/main.js");
} else {
  const words = process.argv.slice(2);
  // One cache for each command, as each runs other code. Its help runs too little to fill one.
  const isUsual = /^[a-z]+$/.test(words[0] ?? "") && !words.some((it) => /^(-h|--help)$/.test(it));
  const run = (bundle) => {
    const path = join(command, `../${bundle}.cjs`);
    const name = `${process.version}-${process.arch}-${bundle}-${words[0]}`;
    const cache = isUsual ? join(__dirname, "../build/code-cache", name) : undefined;
    const meta = { url: require("node:url").pathToFileURL(path).href };
    return require("./require-cached.cjs")(path, cache)(meta, (url) => {
      // Node's own cache, where it has one, serves the library and users' scripts.
      require("node:module").enableCompileCache?.();
      return import(url);
    });
  };
  if (words[0] !== "status" || !run("status").isTaken) run("command");
}
