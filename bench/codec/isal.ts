/** The system's ISA-L as a peer. Its loop over stripes is in C, so it pays nothing for JavaScript. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { constants, tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { messageOf } from "../../core/errors.ts";
import { ISAL_DRIVER } from "./isal-driver.ts";
import type { Repeat } from "./measure.ts";

const ROUTINES = ["ec_encode_data", "pq_gen", "xor_gen", "crc32_iscsi"] as const;

/** The ISA-L function that does a job. */
export type Routine = typeof ROUTINES[number];

/** A job for ISA-L. Shards are aligned to 32 bytes, and a multiple of 32 bytes long. */
export interface IsalJob {
  readonly routine: Routine;
  readonly dataShards: number;
  readonly parityShards: number;
  /** How many of the first shards to rebuild. With none, it encodes. */
  readonly lostShards: number;
  readonly stripes: readonly (readonly Uint8Array[])[];
  /** Takes the CRC-32C of each shard of a stripe, after the routine. */
  readonly checksums?: Uint32Array;
}

/** ISA-L, loaded. */
export interface Isal {
  readonly version: string;
  /** How far into `bytes` the first cache line starts. */
  bytesToLine(bytes: Uint8Array): number;
  /** Makes the tables for a job. What it returns works until the next job is prepared. */
  prepare(job: IsalJob): Repeat;
}

interface Driver {
  readonly version: number;
  bytesToLine(bytes: Uint8Array): number;
  prepare(settings: Int32Array, buffers: Uint8Array[], checksums?: Uint32Array): void;
  run(firstStripe: number, calls: number, stripes: number): void;
}

/** Compiles and loads the driver, or says why ISA-L is absent. */
export function loadIsal(): Isal | { readonly absent: string } {
  try {
    const driver = loadDriver();
    const version = [16, 8, 0].map((shift) => driver.version >> shift & 0xff).join(".");
    return { version, bytesToLine: driver.bytesToLine, prepare: (job) => prepare(driver, job) };
  } catch (error) {
    return { absent: messageOf(error) };
  }
}

function loadDriver(): Driver {
  const { include_dir: headers } = createRequire(import.meta.url)("node-api-headers");
  const [compiler, ...compilerFlags] = (process.env.CC?.trim() || "cc").split(/\s+/);
  const folder = mkdtempSync(join(tmpdir(), "stripeline-isal-"));
  try {
    const path = join(folder, "driver.node");
    const { error, status, stderr } = spawnSync(compiler, [
      ...compilerFlags,
      ...(process.platform === "darwin" ? ["-undefined", "dynamic_lookup"] : []),
      ...["-O2", "-shared", "-fPIC", `-I${headers}`, "-xc", "-", "-lisal", "-o", path],
    ], { input: ISAL_DRIVER, encoding: "utf8" });
    if (error) throw new Error(`it needs a C compiler (${error.message})`);
    if (status !== 0) {
      throw new Error(`it needs libisal-dev (${/.*error.*/.exec(stderr) ?? status})`);
    }
    const module = { exports: {} as Driver };
    // Node exports OpenSSL's `gf_mul`, which ISA-L would otherwise call in place of its own.
    const { RTLD_LAZY = 1, RTLD_DEEPBIND = 0 } = constants.dlopen;
    process.dlopen(module, path, RTLD_LAZY | RTLD_DEEPBIND);
    return module.exports;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function prepare(driver: Driver, job: IsalJob): Repeat {
  const { routine, dataShards, parityShards, lostShards, stripes, checksums } = job;
  const buffers = stripes.flatMap((shards) => [
    ...shards.slice(lostShards, lostShards + dataShards),
    ...(lostShards
      ? shards.slice(0, lostShards)
      : shards.slice(dataShards, dataShards + parityShards)),
  ]);
  const shape = [dataShards, parityShards, lostShards, stripes[0][0].length];
  driver.prepare(
    Int32Array.of(ROUTINES.indexOf(routine), ...shape, checksums ? 1 : 0),
    buffers,
    checksums,
  );
  // Naming the job keeps alive the memory that the driver points to.
  return (firstStripe, calls) => driver.run(firstStripe, calls, job.stripes.length);
}
