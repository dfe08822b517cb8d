/** One job of the bench: its stripes, who competes on them, and the rows that result. */
import { Buffer } from "node:buffer";
import type { Code } from "../../coding/code.ts";
import { type Codec, createCodec } from "../../coding/codec.ts";
import type { KernelChoice } from "../../coding/kernels/select.ts";
import { assert } from "../../core/errors.ts";
import type { Arena } from "./arena.ts";
import type { Contender, Job, Stripe, Work } from "./contender.ts";
import { type Repeat, secondsPerCall } from "./measure.ts";
import type { CodecRow, Operation } from "./report.ts";

/** The size of a cache line. */
const LINE_BYTES = 64;
/** Between shards. With no gap they collide in the cache, and one line slows `pq_gen` sevenfold. */
const GAP_BYTES = 9 * LINE_BYTES;
/** Bounds the number of views where shards are tiny. */
const MAX_SHARDS = 2 ** 18;
/** The plain kernel judges stripes up to this size. On larger ones it would take most of the run. */
const MAX_PLAIN_BYTES = 2 ** 21;

interface Ours extends Contender {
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
  const dataShards = code.dataCells.length / code.rows;
  const work: Work = {
    ...job,
    dataShards,
    parityShards: stripes[0].length - dataShards,
    lostShards: operation === "decode" ? code.tolerance : 0,
    stripes,
    checksums: new Uint32Array(stripes[0].length),
  };
  const ours = arena.kernels.map((kernel) => ourContender(work, kernel));
  const peers: Contender[] = [];
  for (const peer of arena.peers) {
    const contender = await peer.enter(work);
    if (contender) peers.push(contender);
  }
  checkAgreement(work, [...ours, ...peers].filter(({ isApart }) => !isApart));

  const all: Ours[] = [...ours, ...ours.flatMap(({ xor }) => xor ?? []), ...peers];
  const repeats = all.map(({ repeat }) => repeat);
  const seconds = await secondsPerCall(repeats, stripes.length, arena.conditions);
  const speedOf = (one: Contender) => shardBytes * dataShards / seconds[all.indexOf(one)] / 1e9;
  return all.map((contender) => ({
    code: operation === "checksum" ? "crc32c" : code.name,
    operation,
    shardBytes,
    cache,
    implementation: contender.name,
    gigabytesPerSecond: speedOf(contender),
    ratioToPeer: peers.length > 0 ? speedOf(contender) / Math.max(...peers.map(speedOf)) : null,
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

function ourContender(work: Work, kernel: KernelChoice): Ours {
  const { code, operation, dataShards, stripes, checksums } = work;
  const codec = createCodec(code, { kernel });
  const contender = { name: codec.kernel, repeat: repeatOf(codec, operation, stripes, checksums) };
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

/** A speed counts only for the right answer: each contender must restore the same stripe. */
function checkAgreement(work: Work, contenders: readonly Contender[]): void {
  const { code, operation, stripes: [shards], checksums } = work;
  const isSmall = shards.length * shards[0].length <= MAX_PLAIN_BYTES;
  const codec = createCodec(code, isSmall ? { kernel: "plain" } : {});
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
      `${name} gives the right bytes for ${operation} of ${code.name}`,
    );
  }
}
