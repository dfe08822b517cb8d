import { Buffer } from "node:buffer";
import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { DataLost } from "../core/errors.ts";
import { stage } from "../core/flow/stage.ts";
import { defineOperator } from "../core/graph/define.ts";
import { uses } from "../core/graph/resource.ts";
import { codecKind } from "./resources.ts";
import type { Stripe } from "./stripe.ts";

/** Gives a copy of the user's bytes in each stripe. One that still lacks some fails. */
export const payload = defineOperator(
  {
    name: "payload",
    summary: "Gives the user's bytes in each stripe.",
    takes: "stripes",
    gives: "bytes",
    options: z.strictObject({ codec: uses(codecKind).describe("The code of the stripes.") }),
  },
  ({ codec: { code } }): OperatorFunction<Stripe, Uint8Array> =>
    stage(({ cells, payloadBytes, lost, held, index }) => {
      const used = code.dataCells.slice(0, Math.ceil(payloadBytes / (cells[0].length || 1)));
      const holds = new Set(held ?? code.dataCells.filter((cell) => !lost?.includes(cell)));
      if (!used.every((cell) => holds.has(cell))) {
        throw new DataLost(`Stripe ${index} lacks some of its data, which reconstruct has to fill`);
      }
      return Buffer.concat(used.map((cell) => cells[cell]), payloadBytes);
    }),
);
