/**
 * The npm package `@ronomon/reed-solomon` as a peer. It has a matrix of its own, takes shards only
 * end to end, and works only on the thread pool, where it gets one call at a time.
 */
import { Buffer } from "node:buffer";
import { createRequire } from "node:module";
import { join } from "node:path";
import process from "node:process";
import { promisify } from "node:util";
import { assert } from "../../../core/errors.ts";
import { type Contender, isReedSolomon, type Peer, type Work } from "../contender.ts";

const PACKAGE = "@ronomon/reed-solomon";

type Span = [buffer: Buffer, offset: number, bytes: number];

interface Library {
  readonly MAX_K: number;
  readonly MAX_M: number;
  create(dataShards: number, parityShards: number): Buffer;
  /** Sources and targets are sets of shards, a bit for each. */
  encode(
    context: Buffer,
    sources: number,
    targets: number,
    ...rest: [...data: Span, ...parity: Span, done: (error?: Error) => void]
  ): void;
}

/** Finds it as a script in the current directory would, or throws what it needs. */
export function loadRonomon(): Peer {
  const require = createRequire(join(process.cwd(), "script.js"));
  let version: string;
  try {
    ({ version } = require(`${PACKAGE}/package.json`));
  } catch (cause) {
    throw new Error(`it needs npm install ${PACKAGE} in the current directory`, { cause });
  }
  const library: Library = require(PACKAGE);
  const fits = (work: Work) =>
    work.dataShards <= library.MAX_K && work.parityShards <= library.MAX_M;
  return {
    version,
    enter: (work) => isReedSolomon(work) && fits(work) ? enter(library, work) : undefined,
  };
}

async function enter(library: Library, work: Work): Promise<Contender> {
  const { dataShards, parityShards, lostShards, shardBytes } = work;
  const context = library.create(dataShards, parityShards);
  const [dataBytes, parityBytes] = [dataShards * shardBytes, parityShards * shardBytes];
  const stripes = work.stripes.map(([{ buffer, byteOffset }]) =>
    Buffer.from(buffer, byteOffset, dataBytes + parityBytes)
  );
  const first = (count: number): number => 2 ** count - 1;
  const all = first(dataShards + parityShards);
  const fill = promisify((stripe: Buffer, targets: number, done: (error?: Error) => void) => {
    const [data, parity]: Span[] = [[stripe, 0, dataBytes], [stripe, dataBytes, parityBytes]];
    library.encode(context, all - targets, targets, ...data, ...parity, done);
  });

  await fill(stripes[0], all - first(dataShards));
  const expected = Buffer.from(stripes[0]);
  await fill(stripes[0].fill(0xee, 0, parityBytes), first(parityShards));
  assert(expected.equals(stripes[0]), `${PACKAGE} rebuilds what it encoded`);

  const targets = lostShards ? first(lostShards) : all - first(dataShards);
  return {
    name: "ronomon",
    isApart: true,
    async repeat(firstStripe, calls): Promise<void> {
      for (let call = 0; call < calls; call++) {
        await fill(stripes[(firstStripe + call) % stripes.length], targets);
      }
    },
  };
}
