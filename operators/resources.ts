/** The kinds of resource that several operators share. */
import * as z from "zod";
import type { Codec } from "../coding/codec.ts";
import type { BufferPool } from "../core/buffer-pool.ts";
import { Credit } from "../core/flow/credit.ts";
import { defineResource } from "../core/graph/define.ts";
import { type Kind, kind } from "../core/graph/resource.ts";
import type { Clock } from "../core/ports/clock.ts";
import { size } from "../core/schema.ts";
import type { Stripe } from "./stripe.ts";

/** Where the cells of stripes are read from. */
export interface CellReader {
  /** The stripe's cells that are known to be unreadable, without trying them. */
  knownLost(stripe: Stripe): readonly number[];
  /** Reads `cells[i]` into `window[i]` and checks them. Gives the ones that failed, per stripe. */
  fetch(
    window: readonly Stripe[],
    cells: readonly (readonly number[])[],
  ): Promise<readonly (readonly number[])[]>;
}

export const codecKind: Kind<Codec> = kind("codec", "encodeCells");
export const clockKind: Kind<Clock> = kind("clock", "after");
export const poolKind: Kind<BufferPool> = kind("buffer pool", "lease");
export const creditKind: Kind<Credit> = kind("credit", "take");
export const cellReaderKind: Kind<CellReader> = kind("cell reader", "fetch");

/** Declares a bound on the bytes in flight. */
export const credit = defineResource({
  name: "credit",
  summary: "Bounds the bytes that are in flight.",
  kind: creditKind,
  options: z.strictObject({ bytes: size().describe("The bound.") }),
}, ({ bytes }): Credit => new Credit(bytes));
