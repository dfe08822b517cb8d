/** What the experiments on codes and planners share: the `raid` design on simulated disks. */
import type { TraceRequest } from "../../adapters/traces/request.ts";
import { parseCode } from "../../coding/codes/catalog.ts";
import { range } from "../../coding/codes/draft.ts";
import { columnsOf } from "../../coding/code.ts";
import type { PlannerName } from "../../coding/planners/options.ts";
import { KiB } from "../../core/units.ts";
import { raid } from "../../pipelines/designs/volume/raid.ts";
import { Testbed, type TestbedOptions } from "../replay/testbed.ts";
import { workload } from "../workloads/workload.ts";

/** The papers on Short Code and D-Code give no size. This is the most that all their codes take. */
const CELL_BYTES = 256 * KiB;

interface Rig {
  readonly cellBytes?: number;
  readonly stripes?: number;
  readonly layout?: "fixed" | "leftSymmetric";
  readonly model?: TestbedOptions["disk"]["model"];
}

/** Runs of cells, each length as likely. */
export interface Runs {
  readonly kind: "read" | "write";
  readonly lengths: readonly number[];
  readonly requests: number;
}

export function mean(numbers: readonly number[]): number {
  return numbers.reduce((sum, number) => sum + number, 0) / numbers.length;
}

/** One at a time, so that only one array is in memory. */
export async function inTurn<T, R>(
  items: readonly T[],
  work: (item: T) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  for (const item of items) results.push(await work(item));
  return results;
}

export function arrayOf(name: string, rig: Rig = {}): Promise<Testbed> {
  const { cellBytes = CELL_BYTES, stripes = 32, layout = "fixed", model = "st9300603ss" } = rig;
  const { columns, dataCells } = parseCode(name);
  return Testbed.create({
    design: raid({ code: name, layout, chunkBytes: cellBytes }),
    members: columns,
    bytes: stripes * dataCells.length * cellBytes,
    disk: { model },
  });
}

/** Bytes a second for one process. */
export async function speedOf(
  name: string,
  runs: Runs,
  lost: readonly number[] = [],
): Promise<number> {
  const bed = await arrayOf(name);
  if (lost.length > 0) await bed.fail(...lost);
  return (await bed.replay(requestsOf(bed, runs), { processes: 1 })).bytesPerSecond;
}

/** The mean over the loss of each disk that holds data. The requests are shared out among them. */
export async function degradedSpeedOf(name: string, runs: Runs): Promise<number> {
  const code = parseCode(name);
  const disks = columnsOf(code, code.dataCells);
  const each = { ...runs, requests: Math.ceil(runs.requests / disks.length) };
  return mean(await inTurn(disks, (disk) => speedOf(name, each, [disk])));
}

/** How long one disk takes to rebuild, and how long each of the others is busy for that. */
export async function rebuildOf(
  name: string,
  planner: PlannerName,
  rig: Rig & { readonly lost?: number; readonly windowBytes?: number },
): Promise<{ rebuildMs: number; busyMs: number[] }> {
  const { lost = 0, windowBytes } = rig;
  const bed = await arrayOf(name, rig);
  await bed.fail(lost);
  const { rebuildMs } = await bed.rebuild([], { planner, windowBytes });
  return { rebuildMs, busyMs: bed.disks.toSpliced(lost, 1).map((disk) => disk.stats().busyMs) };
}

/** The reads of 1 to 20 cells that Fu and Shu use. */
export function shortReads(requests: number): Runs {
  return { kind: "read", lengths: range(1, 21), requests };
}

function requestsOf(
  { volume }: Testbed,
  { kind, lengths, requests }: Runs,
): Iterable<TraceRequest[]> {
  const mix = lengths.map((cells) => ({ kind, bytes: cells * CELL_BYTES, weight: 1 }));
  return workload({ bytes: volume.bytes, requests, mix, blockBytes: CELL_BYTES });
}
