import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { stage } from "../core/flow/stage.ts";
import { defineOperator } from "../core/graph/define.ts";
import { uses } from "../core/graph/resource.ts";
import { codecKind } from "./resources.ts";
import type { Stripe } from "./stripe.ts";

const Options = z.strictObject({ codec: uses(codecKind).describe("The code to apply.") });

const SLAB_CHECKSUMS = 1024;
let slab = new Uint32Array(0);
let slabUsed = 0;

/** Cut from a slab: a small array of its own would be moved off the heap for each kernel call. */
function newChecksums(count: number): Uint32Array {
  if (slabUsed + count > slab.length) {
    [slab, slabUsed] = [new Uint32Array(Math.max(count, SLAB_CHECKSUMS)), 0];
  }
  return slab.subarray(slabUsed, slabUsed += count);
}

/**
 * Fills each stripe's parity cells in place, and adds the checksums of all its cells, computed in
 * the same pass. Keeps order and holds nothing back.
 */
export const encode = defineOperator(
  {
    name: "encode",
    summary: "Computes parity and checksums.",
    options: Options,
    takes: "stripes",
    gives: "same",
  },
  <S extends Stripe>({ codec }: z.output<typeof Options>): OperatorFunction<S, S> =>
    stage((stripe) => {
      if (stripe.payloadBytes === 0) return stripe;
      const checksums = newChecksums(stripe.cells.length);
      codec.encodeCells(stripe.cells, checksums);
      return { ...stripe, checksums };
    }),
);
