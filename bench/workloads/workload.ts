import type { TraceRequest } from "../../adapters/traces/request.ts";
import { InvalidInput } from "../../core/errors.ts";
import {
  type Addresses,
  hotSpot,
  scattered,
  sequential,
  strided,
  uniform,
  zipf,
} from "./addresses.ts";
import { type Arrivals, bursty, poisson } from "./arrivals.ts";
import { checkNumber, checkWhole, type Draw, seededDraw } from "./draw.ts";
import { type Mix, oneSize } from "./mixes.ts";

/** Where requests go, what they are and when they come. */
export interface WorkloadShape {
  /** By default uniform. */
  readonly addresses?: Addresses;
  /** By default 4 KiB, half of them writes. */
  readonly mix?: Mix;
  /** By default Poisson, 100 a second. A closed loop ignores them. */
  readonly arrivals?: Arrivals;
  /** The unit of addresses. By default the smallest size in the mix. */
  readonly blockBytes?: number;
  /** Starts each request at a multiple of its own size. */
  readonly alignToSize?: boolean;
}

/** The options of {@link workload}. */
export interface WorkloadOptions extends WorkloadShape {
  /** The size of the volume. */
  readonly bytes: number;
  readonly requests: number;
  readonly seed?: number;
}

/** The usual shapes, to spread into the options of {@link workload}. */
export const workloadShapes = {
  uniform: { addresses: uniform() },
  "90-10": { addresses: scattered(hotSpot()) },
  zipf: { addresses: scattered(zipf()) },
  bursty: { arrivals: bursty() },
  sequential: { addresses: sequential() },
  strided: { addresses: strided() },
} as const satisfies Record<string, WorkloadShape>;

const BATCH = 1024;

/**
 * Seeded requests for device 0, in batches like those of a trace. Each iteration gives the same
 * ones. Addresses, mix and times draw apart, so a change of rate moves no request. One that would
 * pass the end of the volume is moved back.
 */
export function workload(options: WorkloadOptions): Iterable<TraceRequest[]> {
  const { bytes, requests, seed = 0, alignToSize = false } = options;
  const { addresses = uniform(), mix = oneSize(), arrivals = poisson(100) } = options;
  checkWhole("bytes", bytes, 1);
  checkWhole("requests", requests, 0);
  checkWhole("seed", seed, 0);
  checkMix(mix);
  const blockBytes = options.blockBytes ??
    mix.reduce((least, e) => Math.min(least, e.bytes), Infinity);
  checkWhole("blockBytes", blockBytes, 1);
  const blocks = Math.floor(bytes / blockBytes);
  const misfit = mix.find((entry) => entry.bytes > blocks * blockBytes);
  if (misfit) {
    throw new InvalidInput(
      `A request of ${misfit.bytes} bytes does not fit in ${blocks * blockBytes}`,
    );
  }
  return {
    *[Symbol.iterator]() {
      const seeds = seededDraw(seed);
      const stream = (): Draw => seededDraw(seeds() * 2 ** 53);
      const nextEntry = chooser(mix, stream());
      const nextBlock = addresses(blocks, stream());
      const nextGapMs = arrivals(stream());
      let atMs = 0;
      for (let left = requests; left > 0; left -= BATCH) {
        const batch: TraceRequest[] = [];
        while (batch.length < Math.min(left, BATCH)) {
          const { kind, bytes } = nextEntry();
          const length = Math.ceil(bytes / blockBytes);
          const start = Math.min(nextBlock(length), blocks - length) * blockBytes;
          const offset = alignToSize ? start - start % bytes : start;
          batch.push({ atMs, device: 0, kind, offset, bytes });
          atMs += nextGapMs();
        }
        yield batch;
      }
    },
  };
}

function checkMix(mix: Mix): void {
  for (const { bytes, weight } of mix) {
    checkWhole("A request's bytes", bytes, 1);
    checkNumber("A request's weight", weight, 0);
  }
  if (!mix.some(({ weight }) => weight > 0)) throw new InvalidInput("A mix needs a weight above 0");
}

function chooser(mix: Mix, draw: Draw): () => Mix[number] {
  let total = 0;
  const bounds = mix.map(({ weight }) => total += weight);
  return () => {
    const point = draw() * total;
    return mix[bounds.findIndex((bound) => point < bound)];
  };
}
