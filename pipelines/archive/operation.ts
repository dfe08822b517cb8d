/** What all of an archive's operations have in common. */
import type { OperatorFunction } from "rxjs";
import type { Planner } from "../../coding/planners/planner.ts";
import { InvalidInput } from "../../core/errors.ts";
import { wire } from "../../core/graph/wire.ts";
import type { VictimPolicy } from "../../operators/reclaim.ts";
import type { MemberSet } from "./member-set.ts";

/** How far a long operation has come. */
export interface Progress {
  /** Such as `storing`, `restoring`, `scrubbing`, `rebuilding` or `compacting`. */
  readonly phase: string;
  readonly doneBytes: number;
  /** Not known for a stream or a tree that is still being walked. */
  readonly totalBytes?: number;
}

/** Options that every long operation takes. */
export interface OperationOptions {
  /** Stops the work, which then rejects with the signal's reason. What was committed stays. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

/** Gives a function that counts bytes towards one phase. */
export function meter(
  { onProgress }: OperationOptions,
  phase: string,
  totalBytes?: number,
): (bytes: number) => void {
  let doneBytes = 0;
  return (bytes) => onProgress?.({ phase, doneBytes: doneBytes += bytes, totalBytes });
}

/** What a caller may choose in place of the design. */
export interface Tuning {
  readonly planner?: Planner;
  readonly victims?: VictimPolicy;
  readonly lingerMs?: number;
}

/** One of the design's flows, wired to the set and to the resources of one operation. */
export function flowOf<In, Out>(
  set: MemberSet,
  name: string,
  resources: Readonly<Record<string, unknown>>,
  { planner, victims, lingerMs }: Tuning = {},
): OperatorFunction<In, Out> {
  const flow = set.design.flows[name];
  if (!flow) throw new InvalidInput(`The design "${set.design.name}" has no flow "${name}"`);
  const layout = { cellBytes: set.layout.cellBytes, nextSegment: () => set.writer.nextSegment() };
  const givens = { codec: set.codec, buffers: set.buffers, layout, ...resources };
  const wired = wire(flow, givens, {
    reconstruct: planner && { planner },
    reclaim: victims && { victims },
    aggregateStripe: lingerMs === undefined ? undefined : { lingerMs, clock: set.host.clock },
  });
  return wired as OperatorFunction<In, Out>;
}

/** Adds up a measure of items. */
export function sum<T>(items: Iterable<T>, measure: (item: T) => number): number {
  let total = 0;
  for (const item of items) total += measure(item);
  return total;
}
