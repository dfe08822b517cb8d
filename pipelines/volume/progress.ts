import type * as z from "zod";
import type { Pacing } from "../../operators/volume/pace.ts";
import type { OperationOptions } from "../archive/operation.ts";
import type { Store } from "./store/store.ts";

/** How a scrub or a rebuild gives way to users. */
export type Pace = z.input<typeof Pacing>;

/** What long work on a volume is run with. */
export interface Upkeep extends OperationOptions {
  readonly signal: AbortSignal;
  readonly pace?: Pace;
}

/** Gives a function that reports how far down the members a sweep has come. */
export function progressOf(
  { label }: Store,
  { onProgress }: Upkeep,
  phase: string,
): (block: number) => void {
  const totalBytes = Math.max(...label.blocks) * label.blockBytes;
  let doneBytes = 0;
  return (block) => {
    doneBytes = Math.max(doneBytes, block * label.blockBytes);
    onProgress?.({ phase, doneBytes, totalBytes });
  };
}
