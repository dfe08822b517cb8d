/** What a graph costs over a hand-written loop that makes the same kernel and system calls. */
import { randomFillSync } from "node:crypto";
import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { setTimeout } from "node:timers/promises";
import { readAll, writeAll } from "../../adapters/files/vectored-io.ts";
import { type Codec, createCodec } from "../../coding/codec.ts";
import { BufferPool } from "../../core/buffer-pool.ts";
import { KiB, MiB } from "../../core/units.ts";
import { aggregateStripe } from "../../operators/aggregate-stripe.ts";
import { encode } from "../../operators/encode.ts";
import { carveCells } from "../../operators/stripe.ts";
import { fromItems, toFunction } from "../../pipelines/endpoints/memory.ts";

const CODE = "rs:8+4";
const CELL_BYTES = 128 * KiB;
const STRIPE_BYTES = 8 * CELL_BYTES;
/** The files are gone through in circles, so that they stay in the page cache. */
const FILE_STRIPES = 32;
const WARM_UP_TURNS = 3;

export interface GraphBenchOptions {
  readonly directory: string;
  /** How many stripes each contender moves in one turn. */
  readonly stripes: number;
  readonly turns: number;
  readonly stallMs: number;
}

/** The loop and the graph on one sort of I/O. */
export interface Comparison {
  /** `blocking` leaves the graph nothing to overlap, and so shows its bare cost. */
  readonly io: "asynchronous" | "blocking";
  readonly loopBytesPerSecond: number;
  readonly graphBytesPerSecond: number;
  /** The median, over turns, of the graph's time divided by the loop's. */
  readonly timeRatio: number;
}

export interface GraphBench {
  readonly code: string;
  readonly kernel: string;
  readonly comparisons: readonly Comparison[];
  /** What an endless source gave before a stalled sink stopped it. */
  readonly stalledBytes: number;
  /** How much the process grew in the second half of the stall. */
  readonly stalledGrowthBytes: number;
}

interface Files {
  read(offset: number, into: Uint8Array): number | Promise<number>;
  write(index: number, cells: readonly Uint8Array[]): unknown;
}

function filesOf(io: Comparison["io"], input: number, shards: readonly number[]): Files {
  const from = (offset: number): number => offset % (FILE_STRIPES * STRIPE_BYTES);
  const to = (index: number): number => index % FILE_STRIPES * CELL_BYTES;
  if (io === "blocking") {
    return {
      read: (offset, into) => readSync(input, into, 0, into.length, from(offset)),
      write: (index, cells) =>
        cells.map((cell, at) => writeSync(shards[at], cell, 0, cell.length, to(index))),
    };
  }
  return {
    read: (offset, into) => readAll(input, [into], from(offset)),
    write: (index, cells) =>
      Promise.all(cells.map((cell, at) => writeAll(shards[at], [cell], to(index)))),
  };
}

async function byHand(
  codec: Codec,
  files: Files,
  stripes: number,
  buffer: Uint8Array,
): Promise<void> {
  const cells = carveCells(codec.code, buffer, CELL_BYTES);
  const checksums = new Uint32Array(cells.length);
  for (let index = 0; index < stripes; index++) {
    await files.read(index * STRIPE_BYTES, buffer.subarray(0, STRIPE_BYTES));
    codec.encodeCells(cells, checksums);
    await files.write(index, cells);
  }
}

async function byGraph(
  codec: Codec,
  files: Files,
  stripes: number,
  buffers: BufferPool,
): Promise<void> {
  let [offset, index] = [0, 0];
  function read(into: Uint8Array): number | Promise<number> {
    const room = into.subarray(0, stripes * STRIPE_BYTES - offset);
    offset += room.length;
    return files.read(offset - room.length, room);
  }
  await fromItems([{ open: () => ({ read, close() {} }) }])
    .pipe(aggregateStripe({ codec, cellBytes: CELL_BYTES, buffers }), encode({ codec }))
    .to(toFunction((stripe) => files.write(index++, stripe.cells)))
    .run();
}

/** The two take turns, so that a change of load falls on both alike. */
async function compare(
  codec: Codec,
  files: Files,
  { stripes, turns }: GraphBenchOptions,
): Promise<Omit<Comparison, "io">> {
  const buffer = codec.memory(codec.columns * CELL_BYTES);
  const buffers = new BufferPool((bytes) => codec.memory(bytes), 64 * MiB);
  const contenders = [
    () => byHand(codec, files, stripes, buffer),
    () => byGraph(codec, files, stripes, buffers),
  ];
  const times: number[][] = [];
  for (let turn = -WARM_UP_TURNS; turn < turns; turn++) {
    const ms = [0, 0];
    for (const at of turn % 2 ? [0, 1] : [1, 0]) {
      const startMs = performance.now();
      await contenders[at]();
      ms[at] = performance.now() - startMs;
    }
    if (turn >= 0) times.push(ms);
  }
  const median = (of: (ms: number[]) => number): number =>
    times.map(of).sort((a, b) => a - b)[turns >> 1];
  return {
    loopBytesPerSecond: stripes * STRIPE_BYTES * 1000 / median(([loop]) => loop),
    graphBytesPerSecond: stripes * STRIPE_BYTES * 1000 / median(([, graph]) => graph),
    timeRatio: median(([loop, graph]) => graph / loop),
  };
}

async function stall(
  codec: Codec,
  stallMs: number,
): Promise<Pick<GraphBench, "stalledBytes" | "stalledGrowthBytes">> {
  let stalledBytes = 0;
  const stop = new AbortController();
  const stopped = new Promise((resolve) => stop.signal.addEventListener("abort", resolve));
  const run = fromItems(function* () {
    for (;; stalledBytes += MiB) yield new Uint8Array(MiB).fill(1);
  })
    .pipe(aggregateStripe({ codec, cellBytes: CELL_BYTES }), encode({ codec }))
    .to(toFunction(() => stopped))
    .run({ stop: stop.signal });
  const halfwayBytes = await setTimeout(stallMs / 2).then(process.memoryUsage.rss);
  const endBytes = await setTimeout(stallMs / 2).then(process.memoryUsage.rss);
  const result = { stalledBytes, stalledGrowthBytes: endBytes - halfwayBytes };
  stop.abort();
  await run;
  return result;
}

/** Reads, encodes and writes files that stay in the page cache, and then stalls a sink. */
export async function benchGraph(options: GraphBenchOptions): Promise<GraphBench> {
  const codec = createCodec(CODE);
  const folder = mkdtempSync(join(options.directory, "stripeline-bench-"));
  const [input, ...shards] = Array.from(
    { length: codec.columns + 1 },
    (_, at) => openSync(join(folder, String(at)), "w+"),
  );
  try {
    writeSync(input, randomFillSync(new Uint8Array((FILE_STRIPES + 2) * STRIPE_BYTES)));
    const comparisons: Comparison[] = [];
    for (const io of ["asynchronous", "blocking"] as const) {
      comparisons.push({ io, ...await compare(codec, filesOf(io, input, shards), options) });
    }
    return {
      code: CODE,
      kernel: codec.kernel,
      comparisons,
      ...await stall(codec, options.stallMs),
    };
  } finally {
    [input, ...shards].forEach((fd) => closeSync(fd));
    rmSync(folder, { recursive: true });
  }
}
