/**
 * Lets the bench call a native library in this process, on the same buffers as ours. The loop over
 * stripes is native too, so the library pays nothing for JavaScript. Sources are text so that a
 * bundle carries them. Only the bench calls a driver, so it trusts its arguments.
 */
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { constants, tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import type { Work } from "../contender.ts";
import type { Repeat } from "../measure.ts";

const FACE = `
#include <node_api.h>
#include <stdlib.h>

// One job at a time for each thread. The shards of each stripe follow those of the last.
static _Thread_local struct {
  int routine, data, parity, lost, bytes, stripes;
  unsigned char **shards;
  uint32_t *checksums;
} job;

static uint32_t library_version(void);
static void prepare_job(void);
static void run_job(int first_stripe, int calls);

static void *data_of(napi_env env, napi_value array) {
  void *data = NULL;
  napi_get_typedarray_info(env, array, NULL, NULL, &data, NULL, NULL);
  return data;
}

static napi_value prepare(napi_env env, napi_callback_info info) {
  napi_value arguments[3], shard;
  size_t count = 3;
  uint32_t shards;
  napi_get_cb_info(env, info, &count, arguments, NULL, NULL);
  const int32_t *shape = data_of(env, arguments[0]);
  job.routine = shape[0], job.data = shape[1], job.parity = shape[2];
  job.lost = shape[3], job.bytes = shape[4], job.stripes = shape[5];
  job.checksums = count > 2 ? data_of(env, arguments[2]) : NULL;
  napi_get_array_length(env, arguments[1], &shards);
  job.shards = realloc(job.shards, shards * sizeof *job.shards);
  for (uint32_t i = 0; i < shards; i++) {
    napi_get_element(env, arguments[1], i, &shard);
    job.shards[i] = data_of(env, shard);
  }
  prepare_job();
  return NULL;
}

static napi_value run(napi_env env, napi_callback_info info) {
  napi_value arguments[2];
  size_t count = 2;
  int32_t numbers[2];
  napi_get_cb_info(env, info, &count, arguments, NULL, NULL);
  for (int i = 0; i < 2; i++) napi_get_value_int32(env, arguments[i], &numbers[i]);
  run_job(numbers[0], numbers[1]);
  return NULL;
}

NAPI_MODULE_INIT() {
  napi_value version;
  napi_create_uint32(env, library_version(), &version);
  napi_property_descriptor properties[] = {
    {.utf8name = "prepare", .method = prepare},
    {.utf8name = "run", .method = run},
    {.utf8name = "version", .value = version},
  };
  napi_define_properties(env, exports, 3, properties);
  return exports;
}
`;

interface Addon {
  /** A byte for each of its three parts. */
  readonly version: number;
  prepare(shape: Int32Array, shards: Uint8Array[], ...checksums: Uint32Array[]): void;
  run(firstStripe: number, calls: number): void;
}

export interface Driver {
  readonly version: string;
  prepare(work: Work, routine?: number): Repeat;
}

/** How to build a driver. */
export interface Recipe {
  /** C that defines the three functions which `FACE` declares. */
  readonly source: string;
  /** What is probably missing if that does not compile. */
  readonly needs: string;
  /** Gives what to link with, after building it in `folder` if need be. */
  libraries(folder: string): string[];
}

/** Compiles and loads a driver, or throws what it needs. */
export function loadDriver(recipe: Recipe): Driver {
  const addon = loadAddon(recipe);
  return {
    version: [16, 8, 0].map((shift) => addon.version >> shift & 0xff).join("."),
    prepare(work, routine = 0): Repeat {
      const { dataShards, parityShards, lostShards, shardBytes, stripes } = work;
      addon.prepare(
        Int32Array.of(routine, dataShards, parityShards, lostShards, shardBytes, stripes.length),
        stripes.flat(),
        ...work.operation.endsWith("checksum") ? [work.checksums] : [],
      );
      // Naming the work keeps alive the memory that the driver points to.
      return (firstStripe, calls) => addon.run(firstStripe % work.stripes.length, calls);
    },
  };
}

function loadAddon({ source, needs, libraries }: Recipe): Addon {
  const { include_dir: headers } = createRequire(import.meta.url)("node-api-headers");
  const [compiler, ...compilerFlags] = (process.env.CC?.trim() || "cc").split(/\s+/);
  const folder = mkdtempSync(join(tmpdir(), "stripeline-peer-"));
  try {
    const path = join(folder, "driver.node");
    const { error, status, stderr } = spawnSync(compiler, [
      ...compilerFlags,
      ...(process.platform === "darwin" ? ["-undefined", "dynamic_lookup"] : []),
      ...["-O2", "-shared", "-fPIC", `-I${headers}`, "-o", path, "-xc", "-", "-xnone"],
      ...libraries(folder),
    ], { input: FACE + source, encoding: "utf8" });
    if (error?.message.includes("ENOENT")) {
      throw new Error(`it needs a C compiler (${error.message})`);
    }
    if (status !== 0) throw new Error(`it needs ${needs} (${/.*error.*/.exec(stderr) ?? status})`);
    const module = { exports: {} as Addon };
    // Node exports OpenSSL's `gf_mul`, which ISA-L would otherwise call in place of its own.
    const { RTLD_LAZY = 1, RTLD_DEEPBIND = 0 } = constants.dlopen;
    process.dlopen(module, path, RTLD_LAZY | RTLD_DEEPBIND);
    return module.exports;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
