/**
 * The yardstick for our WebAssembly kernel: Reed-Solomon in the usual way, by looking up both halves
 * of each byte. It loads each source once, and its stripe stays in its own memory, so it copies nothing.
 */
import { Buffer } from "node:buffer";
import { createCodec } from "../../../coding/codec.ts";
import { inverse, multiply } from "../../../coding/field.ts";
import {
  advance,
  and,
  type Bytes,
  get,
  instantiate,
  integer,
  load,
  repeatWhileBelow,
  set,
  splat,
  store,
  VECTOR_BYTES,
  xor,
} from "../../../coding/kernels/wasm/assembler.ts";
import { Workspace } from "../../../coding/kernels/wasm/workspace.ts";
import { assert } from "../../../core/errors.ts";
import type { Contender, Peer, Work } from "../contender.ts";

const [AT, END, TABLES, MASK_BYTE, MASK, LOW, HIGH, FIRST_SUM] = [0, 1, 2, 3, 4, 5, 6, 7];

const swizzle = (table: Bytes, places: Bytes): Bytes => [table, places, 0xfd, 0x0e];
const shiftPairsRight = (value: Bytes, bits: number): Bytes => [
  [value, integer(bits)],
  [0xfd, 0x8d, 0x01],
];

/** It only encodes, and only in cache. */
export const nibbleTables: Peer = {
  version: "built in",
  enter: (work) =>
    work.code.name.startsWith("rs:") && work.operation === "encode" && work.cache === "in"
      ? enter(work)
      : undefined,
};

function enter({ code, dataShards, parityShards, shardBytes, stripes }: Work): Contender {
  const stride = (shardBytes / 64 | 1) * 64;
  const tablesAt = code.columns * stride;
  const tableOf = (row: number, source: number, half: number): number =>
    ((source * parityShards + row) * 2 + half) * VECTOR_BYTES;
  const workspace = new Workspace();
  const heap = workspace.reserve(tablesAt + tableOf(0, dataShards, 0));
  const shards = stripes[0].map((_, at) => heap.subarray(at * stride, at * stride + shardBytes));
  const rows = Array.from({ length: parityShards }, (_, row) => row);

  const sums = shards.slice(0, dataShards).map((shard, source): Bytes => {
    shard.set(stripes[0][source]);
    const products = rows.map((row) => {
      const halves = [LOW, HIGH].map((nibbles, half) => {
        for (let nibble = 0; nibble < 16; nibble++) {
          heap[tablesAt + tableOf(row, source, half) + nibble] = multiply(
            inverse((dataShards + row) ^ source),
            nibble << 4 * half,
          );
        }
        return swizzle(load(get(TABLES), tableOf(row, source, half)), get(nibbles));
      });
      return set(FIRST_SUM + row, xor(source ? [get(FIRST_SUM + row), ...halves] : halves));
    });
    return [
      set(LOW, load(get(AT), source * stride)),
      set(HIGH, and(shiftPairsRight(get(LOW), 4), get(MASK))),
      set(LOW, and(get(LOW), get(MASK))),
      products,
    ];
  });
  const stores = rows.map((row) =>
    store(get(AT), (dataShards + row) * stride, get(FIRST_SUM + row))
  );
  const { encode } = instantiate([{
    name: "encode",
    parameters: MASK,
    vectors: FIRST_SUM - MASK + parityShards,
    body: [
      set(MASK, splat(get(MASK_BYTE))),
      repeatWhileBelow(AT, END, [sums, stores, advance(AT, VECTOR_BYTES)]),
    ],
  }], workspace.memory);
  const repeat = (_: number, calls: number): void => {
    while (calls-- > 0) encode(0, shardBytes, tablesAt, 0x0f);
  };

  repeat(0, 1);
  createCodec(code).encode(stripes[0]);
  assert(
    shards.every((shard, column) => Buffer.compare(shard, stripes[0][column]) === 0),
    `nibble tables give our bytes for ${code.name}`,
  );
  return { name: "wasm nibble tables", repeat, isApart: true };
}
