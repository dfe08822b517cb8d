/** What all the jobs of a run share: memory, kernels and peers. */
import { randomFillSync } from "node:crypto";
import { cpus } from "node:os";
import process from "node:process";
import { type KernelChoice, selectKernel } from "../../coding/kernels/select.ts";
import { InvalidInput, messageOf } from "../../core/errors.ts";
import { MiB } from "../../core/units.ts";
import type { Peer } from "./contender.ts";
import type { Timing } from "./measure.ts";
import { loadIsal } from "./peers/isal.ts";
import { loadKlauspost } from "./peers/klauspost.ts";
import { loadRonomon } from "./peers/ronomon.ts";
import type { Conditions } from "./report.ts";

const MAX_POOL_BYTES = 2 ** 31;
const PAGE_BYTES = 65_536;
const LOADERS = { "isa-l": loadIsal, klauspost: loadKlauspost, ronomon: loadRonomon };

export type PeerName = keyof typeof LOADERS;

export interface ArenaOptions extends Partial<Timing> {
  /** By default `native` and `wasm`, as far as they load. One that is named must load. */
  readonly kernels?: readonly KernelChoice[];
  /** By default all, as far as they are installed. */
  readonly peers?: readonly PeerName[];
  /** Lets Go download klauspost/reedsolomon. Nothing else is ever fetched. */
  readonly mayFetch?: boolean;
  /** The memory that jobs out of cache walk through, 512 MiB by default. */
  readonly workingSetBytes?: number;
}

export interface Arena {
  /** Aligned random bytes, from which stripes are cut. */
  readonly pool: Uint8Array;
  readonly kernels: readonly KernelChoice[];
  readonly peers: readonly Peer[];
  readonly conditions: Conditions;
}

/** `stripeBytes` is the largest stripe, and `isOutOfCache` whether any job needs the working set. */
export function openArena(
  options: ArenaOptions,
  { stripeBytes, isOutOfCache }: { readonly stripeBytes: number; readonly isOutOfCache: boolean },
): Arena {
  const { measureMs = 60, statistic = "median", workingSetBytes = 512 * MiB } = options;
  checkRange("measureMs", measureMs, 1, 3_600_000);
  checkRange("workingSetBytes", workingSetBytes, 1, MAX_POOL_BYTES);
  checkRange("The bytes of a stripe", stripeBytes, 1, MAX_POOL_BYTES);

  const absent: { name: string; reason: string }[] = [];
  const kernels = (options.kernels ?? ["native", "wasm"] as const).filter((name) => {
    try {
      return selectKernel(name);
    } catch (error) {
      if (options.kernels) throw error;
      absent.push({ name, reason: messageOf(error) });
    }
  });
  const peers = new Map<PeerName, Peer>();
  for (const name of options.peers ?? Object.keys(LOADERS) as PeerName[]) {
    try {
      peers.set(name, LOADERS[name](options.mayFetch === true));
    } catch (error) {
      absent.push({ name, reason: messageOf(error).split("\n")[0] });
    }
  }
  const { deno, node } = process.versions;
  return {
    pool: randomPool(Math.max(stripeBytes, isOutOfCache ? workingSetBytes : 0)),
    kernels: kernels.length > 0 ? kernels : ["plain"],
    peers: [...peers.values()],
    conditions: {
      cpu: cpus()[0]?.model.trim() ?? process.arch,
      runtime: deno ? `deno ${deno}` : `node ${node}`,
      peers: Array.from(peers, ([name, { version }]) => ({ name, version })),
      absent,
      measureMs,
      statistic,
      workingSetBytes,
    },
  };
}

/** Every page is written, since untouched ones would all be the same page of zeros. */
function randomPool(bytes: number): Uint8Array {
  // WebAssembly's memory is aligned, as ISA-L needs, even where the native kernel is absent.
  const { buffer } = new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE_BYTES) });
  const pool = new Uint8Array(buffer, 0, Math.ceil(bytes));
  randomFillSync(pool.subarray(0, MiB));
  for (let filled = MiB; filled < pool.length; filled *= 2) pool.copyWithin(filled, 0, filled);
  return pool;
}

export function checkRange(role: string, value: number, least: number, most: number): void {
  if (typeof value === "number" && value >= least && value <= most) return;
  throw new InvalidInput(`${role} must be from ${least} to ${most}, got ${value}`);
}
