/** One job of the bench: its stripes, who competes on them, and the rows that result. */
import { Buffer } from "node:buffer";
import type { Code } from "../../coding/code.ts";
import { type Codec, createCodec } from "../../coding/codec.ts";
import type { KernelChoice } from "../../coding/kernels/select.ts";
import { assert } from "../../core/errors.ts";
import type { Isal, Routine } from "./isal.ts";
import { type Repeat, secondsPerCall } from "./measure.ts";
import type { CodecRow, Operation } from "./report.ts";

/** The size of a cache line. */
export const LINE_BYTES = 64;
/** Between shards. With no gap they collide in the cache, and one line slows `pq_gen` sevenfold. */
const GAP_BYTES = 9 * LINE_BYTES;
/** Bounds the number of views where shards are tiny. */
const MAX_SHARDS = 2 ** 18;

/** For `checksum`, the code only stands for a stripe of one shard. */
export interface Job {
  readonly code: Code;
  readonly operation: Operation;
  readonly shardBytes: number;
  readonly cache: CodecRow["cache"];
}

/** What all jobs share. */
export interface Arena {
  /** Aligned random bytes, from which stripes are cut. */
  readonly pool: Uint8Array;
  readonly kernels: readonly KernelChoice[];
  readonly isal: Isal | undefined;
  readonly measureMs: number;
}

type Stripe = readonly Uint8Array[];

interface Contender {
  readonly name: string;
  readonly repeat: Repeat;
  /** Single parity on the same kernel, where that is the yardstick. */
  readonly xor?: Contender;
}

/** The shard size nearest to `shardBytes` at which the cells of a code are whole cache lines. */
export function fitShardBytes(code: Code, shardBytes: number): number {
  return Math.max(1, Math.round(shardBytes / code.rows / LINE_BYTES)) * LINE_BYTES * code.rows;
}

/** The bytes of the pool that one stripe takes. */
export function stripeBytesOf({ code, shardBytes, operation }: Job): number {
  return (operation === "checksum" ? 1 : code.columns) * (shardBytes + GAP_BYTES);
}

/** Checks that the contenders agree, and times them. */
export async function runJob(job: Job, arena: Arena): Promise<CodecRow[]> {
  const { code, operation, shardBytes, cache } = job;
  const stripes = cutStripes(job, arena.pool);
  const checksums = new Uint32Array(stripes[0].length);
  const ours = arena.kernels.map((kernel) => ourContender(job, kernel, stripes, checksums));
  const peer = arena.isal && peerContender(job, arena.isal, stripes, checksums);
  // On an array code ISA-L does a job of the same size, but it is a different code.
  checkAgreement(job, peer && code.rows === 1 ? [...ours, peer] : ours, stripes[0], checksums);

  const all = [...ours, ...ours.map(({ xor }) => xor), peer].filter((one) => one !== undefined);
  const seconds = await secondsPerCall(all.map(({ repeat }) => repeat), {
    stripes: stripes.length,
    measureMs: arena.measureMs,
  });
  const dataBytes = shardBytes * code.dataCells.length / code.rows;
  const speedOf = (contender: Contender) => dataBytes / seconds[all.indexOf(contender)] / 1e9;
  return all.map((contender) => ({
    code: operation === "checksum" ? "crc32c" : code.name,
    operation,
    shardBytes,
    cache,
    implementation: contender.name,
    gigabytesPerSecond: speedOf(contender),
    ratioToPeer: peer ? speedOf(contender) / speedOf(peer) : null,
    ratioToXor: contender.xor ? speedOf(contender) / speedOf(contender.xor) : null,
  }));
}

function cutStripes(job: Job, pool: Uint8Array): Stripe[] {
  const width = job.operation === "checksum" ? 1 : job.code.columns;
  const stride = stripeBytesOf(job) / width;
  const count = job.cache === "in" ? 1 : Math.min(pool.length / stride, MAX_SHARDS) / width;
  return Array.from({ length: count }, (_, stripe) =>
    Array.from({ length: width }, (_, column) => {
      const start = (stripe * width + column) * stride;
      return pool.subarray(start, start + job.shardBytes);
    }));
}

function ourContender(
  { code, operation }: Job,
  kernel: KernelChoice,
  stripes: readonly Stripe[],
  checksums: Uint32Array,
): Contender {
  const codec = createCodec(code, { kernel });
  const contender = { name: codec.kernel, repeat: repeatOf(codec, operation, stripes, checksums) };
  const dataShards = code.dataCells.length / code.rows;
  if (code.rows === 1 || !Number.isInteger(dataShards) || dataShards > 255) return contender;
  const xor = createCodec(`xor:${dataShards}+1`, { kernel });
  const narrowed = stripes.map((shards) => shards.slice(0, xor.columns));
  const repeat = repeatOf(xor, operation, narrowed, checksums);
  return { ...contender, xor: { name: `${xor.kernel} ${xor.code.name}`, repeat } };
}

function repeatOf(
  codec: Codec,
  operation: Operation,
  stripes: readonly Stripe[],
  checksums: Uint32Array,
): Repeat {
  const lost = Array.from({ length: codec.code.tolerance }, (_, column) => column);
  const work = {
    "encode": (shards: Stripe) => codec.encode(shards),
    "decode": (shards: Stripe) => codec.reconstruct(shards, lost),
    "encode+checksum": (shards: Stripe) => codec.encodeCells(shards, checksums),
    "checksum": (shards: Stripe) => checksums[0] = codec.checksum(shards[0]),
  }[operation];
  return (firstStripe, calls) => {
    for (let call = 0; call < calls; call++) work(stripes[(firstStripe + call) % stripes.length]);
  };
}

function peerContender(
  job: Job,
  isal: Isal,
  stripes: readonly Stripe[],
  checksums: Uint32Array,
): Contender | undefined {
  const { code, operation } = job;
  const routine = routineFor(job);
  if (!routine) return undefined;
  const dataShards = code.dataCells.length / code.rows;
  const lostShards = operation === "decode" && code.rows === 1 ? code.tolerance : 0;
  const repeat = isal.prepare({
    routine,
    dataShards,
    parityShards: stripes[0].length - dataShards,
    lostShards,
    stripes,
    checksums: operation.endsWith("checksum") ? checksums : undefined,
  });
  // ISA-L has no decoder for P+Q but the general one.
  const name = routine === "pq_gen" && lostShards ? "ec_encode_data" : routine;
  return { name: `isa-l ${name}`, repeat };
}

function routineFor({ code, operation }: Job): Routine | undefined {
  if (operation === "checksum") return "crc32_iscsi";
  const dataShards = code.dataCells.length / code.rows;
  const parityShards = code.columns - dataShards;
  if (dataShards < 2 || code.columns > 256) return undefined;
  if (code.name.startsWith("xor:")) return "xor_gen";
  if (code.name.startsWith("rs:")) {
    return operation === "decode" && parityShards > dataShards ? undefined : "ec_encode_data";
  }
  return parityShards === 2 && (code.name.startsWith("pq:") || code.rows > 1)
    ? "pq_gen"
    : undefined;
}

/** A speed counts only for the right answer: each contender must restore the same stripe. */
function checkAgreement(
  { code, operation }: Job,
  contenders: readonly Contender[],
  shards: Stripe,
  checksums: Uint32Array,
): void {
  const codec = createCodec(code, { kernel: "plain" });
  if (operation !== "checksum") codec.encode(shards);
  const expected = shards.map((shard) => shard.slice());
  const data = new Set(code.dataCells);
  const cellBytes = shards[0].length / code.rows;
  const sums = operation.endsWith("checksum") ? shards.map((shard) => codec.checksum(shard)) : [];
  for (const { name, repeat } of contenders) {
    for (let cell = 0; cell < shards.length * code.rows; cell++) {
      const [column, start] = [Math.floor(cell / code.rows), cell % code.rows * cellBytes];
      const isOutput = operation === "decode" ? column < code.tolerance : !data.has(cell);
      if (isOutput) shards[column].fill(0xee, start, start + cellBytes);
    }
    checksums.fill(0);
    repeat(0, 1);
    assert(
      shards.every((shard, column) => Buffer.compare(shard, expected[column]) === 0) &&
        sums.every((sum, column) => checksums[column] === sum),
      `${name} gives the plain kernel's bytes for ${operation} of ${code.name}`,
    );
  }
}
