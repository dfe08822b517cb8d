#!/usr/bin/env node
// CommonJS, because loading an ES module starts Node's thread pool, and then its size is fixed.
const process = require("node:process");

// The default of 4 would let only four members write or sync at once.
process.env.UV_THREADPOOL_SIZE ||= "16";

if (require("node:fs").existsSync(`${__dirname}/../dist/cli/main.js`)) {
  require("node:module").enableCompileCache?.();
  import("../dist/cli/main.js");
} else {
  console.error(
    "stripeline: this copy was never built, as happens in an install from git with scripts off.\n" +
      'Install again with scripts on, or install the tarball that "npm pack" makes in a clone.',
  );
  process.exitCode = 1;
}
