import { Buffer } from "node:buffer";
import * as z from "zod";
import { InvalidInput } from "../../core/errors.ts";
import { defineOperator } from "../../core/graph/define.ts";
import { size } from "../../core/schema.ts";
import { formatSize, MiB } from "../../core/units.ts";
import { asBytes, carriesOver, spread } from "./spread.ts";

const NEWLINE = 0x0a;

/** Cuts a stream of bytes into lines. Each keeps its newline, so together they are the stream. */
export const lines = defineOperator({
  name: "lines",
  summary: "Cuts a stream of bytes into one item for each line.",
  takes: "bytes",
  gives: "bytes",
  options: z.strictObject({ maxBytes: size().default(64 * MiB).describe("The longest line.") }),
}, ({ maxBytes }) =>
  spread<Uint8Array>(() => {
    const parts: Uint8Array[] = [];
    let lineBytes = 0;
    const take = (): Uint8Array => {
      lineBytes = 0;
      return Buffer.concat(parts.splice(0));
    };
    return {
      *each(item, isAwaited) {
        if (isAwaited) throw carriesOver("lines");
        for (let rest = asBytes(item, "lines"); rest.length > 0;) {
          const end = rest.indexOf(NEWLINE) + 1;
          // The start of a line outlives its item, so it is copied.
          parts.push(end > 0 ? rest.subarray(0, end) : new Uint8Array(rest));
          if ((lineBytes += end || rest.length) > maxBytes) {
            throw new InvalidInput(`A line is over maxBytes, which is ${formatSize(maxBytes)}`);
          }
          if (end === 0) return;
          yield take();
          rest = rest.subarray(end);
        }
      },
      end(context) {
        if (lineBytes === 0) return [];
        if (!context?.isStopped) return [take()];
        context.warn(`Left out ${formatSize(lineBytes)} of a line that the stop cut short`);
        return [];
      },
    };
  }));
