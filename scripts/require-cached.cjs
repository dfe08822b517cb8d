// Compiling takes a third of a small command's time. Node 20 has no cache for that, and the one in
// later Nodes lacks the functions that are compiled when first called, which are nearly all.
const { Buffer } = require("node:buffer");
const fs = require("node:fs");
const { createRequire } = require("node:module");
const { dirname } = require("node:path");
const process = require("node:process");
const { Script } = require("node:vm");
const { crc32 } = require("node:zlib");

const CHECKSUM_BYTES = 4;

/** V8 would run damaged code, or that of another source of the same length. So both are checked. */
function checksumOf(source, code) {
  const checksum = Buffer.alloc(CHECKSUM_BYTES);
  checksum.writeUInt32LE(crc32(code, crc32(source)));
  return checksum;
}

function load(cache, source) {
  try {
    const stored = fs.readFileSync(cache);
    const code = stored.subarray(0, -CHECKSUM_BYTES);
    return checksumOf(source, code).equals(stored.subarray(-CHECKSUM_BYTES)) ? code : undefined;
  } catch {
    return undefined;
  }
}

function save(cache, source, script) {
  try {
    fs.mkdirSync(dirname(cache), { recursive: true, mode: 0o755 });
    // Opened first, so that a read-only installation spends nothing. A torn file fails its check.
    const file = fs.openSync(cache, "w", 0o644);
    const code = script.createCachedData();
    fs.writevSync(file, [code, checksumOf(source, code)]);
    fs.closeSync(file);
  } catch {
    // The next run compiles again.
  }
}

/** Like `require`, but a run that succeeds leaves its compiled code in the file `cache`, if given. */
module.exports = function requireCached(path, cache) {
  const source = fs.readFileSync(path);
  const cachedData = cache && load(cache, source);
  const wrapped = `(function (module, require) {${source}\n})`;
  const script = new Script(wrapped, { filename: path, cachedData });
  if (cache && (!cachedData || script.cachedDataRejected)) {
    process.once("exit", (status) => status === 0 && save(cache, source, script));
  }
  const loaded = {};
  script.runInThisContext()(loaded, createRequire(path));
  return loaded.exports;
};
