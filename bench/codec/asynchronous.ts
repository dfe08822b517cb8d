/** Times `encodeAsync` on all cores against `encode` on one. */
import { Buffer } from "node:buffer";
import { randomFillSync } from "node:crypto";
import type { Codec } from "../../coding/codec.ts";
import { assert } from "../../core/errors.ts";
import { type Repeat, secondsPerCall, type Timing } from "./measure.ts";

/** Speeds are in GB/s of data, on the same stripes. */
export interface AsynchronousSpeed {
  readonly asynchronous: number;
  readonly oneThread: number;
  /** The longest that a timer of 1 ms was late while the asynchronous calls ran. */
  readonly longestDelayMs: number;
}

/** Each of `inFlight` stripes is encoded again as soon as it is done. */
export async function timeAsynchronous(
  codec: Codec,
  { shardBytes, inFlight }: { readonly shardBytes: number; readonly inFlight: number },
  timing: Timing,
): Promise<AsynchronousSpeed> {
  const dataShards = codec.code.dataCells.length;
  const stripes = Array.from({ length: inFlight }, () => {
    const shards = codec.allocate(shardBytes, { shared: true });
    for (const shard of shards) shard.set(randomFillSync(Buffer.alloc(shardBytes)));
    return shards;
  });
  const together: Repeat = async (_, calls) => {
    await Promise.all(stripes.map(async (shards) => {
      for (let call = 0; call < calls; call++) await codec.encodeAsync(shards);
    }));
  };
  const alone: Repeat = (_, calls) => {
    while (calls-- > 0) for (const shards of stripes) codec.encode(shards);
  };
  await together(0, 1);
  assert(stripes.every((shards) => codec.verify(shards)), "encodeAsync gives sound stripes");

  const seconds = await secondsPerCall([together, alone], 1, timing);
  const [asynchronous, oneThread] = seconds.map((each) =>
    inFlight * dataShards * shardBytes / each / 1e9
  );
  const calls = Math.ceil(timing.measureMs / 1000 / seconds[0]);
  return {
    asynchronous,
    oneThread,
    longestDelayMs: await longestDelayMs(() => together(0, calls)),
  };
}

async function longestDelayMs(work: () => void | Promise<void>): Promise<number> {
  let [lastMs, longestMs] = [performance.now(), 0];
  function tick(): void {
    longestMs = Math.max(longestMs, performance.now() - lastMs - 1);
    lastMs = performance.now();
  }
  const timer = setInterval(tick, 1);
  try {
    await work();
  } finally {
    clearInterval(timer);
  }
  tick();
  return longestMs;
}
