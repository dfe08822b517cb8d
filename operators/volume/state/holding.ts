import { DataLost } from "../../../core/errors.ts";
import { type Kind, kind } from "../../../core/graph/resource.ts";
import { describeRanges, mergeRanges } from "../losses.ts";
import type { Request } from "../request.ts";
import type { Errand } from "../trigger.ts";

/** Has some of the volume's blocks in a newer state than their homes do. */
export interface Holding {
  /** Fills in those blocks of a read that it has, and gives their addresses. */
  serve(request: Request): ReadonlySet<number> | Promise<ReadonlySet<number>>;
  /** Hears of blocks that were read from their homes. */
  noteRead?(request: Request): void;
}

export const holdingKind: Kind<Holding> = kind("holding", "serve");

/** A request's memory for one of its blocks. */
export function blockIn({ block, blocks, bytes }: Request, address: number): Uint8Array {
  const size = bytes.length / blocks;
  return bytes.subarray((address - block) * size, (address - block + 1) * size);
}

/** For blocks whose homes are out of date, and whose log has lost them. */
export function lostFromLog(addresses: readonly number[], blockBytes: number): DataLost {
  const ranges = addresses.map((it) => ({ offset: it * blockBytes, length: blockBytes }));
  return new DataLost(`No member has the logged copy of ${describeRanges(mergeRanges(ranges))}`);
}

/** The blocks that an errand is about. */
export function blocksOf({ range }: Errand, blockBytes: number): { from: number; to: number } {
  if (!range) return { from: 0, to: Infinity };
  const from = Math.floor(range.offset / blockBytes);
  return {
    from,
    to: range.length > 0 ? Math.ceil((range.offset + range.length) / blockBytes) : from,
  };
}
