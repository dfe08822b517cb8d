import * as z from "zod";
import { InvalidInput } from "../../../core/errors.ts";
import { size } from "../../../core/schema.ts";

export const ParityRanges = z.array(z.strictObject({
  offset: size(z.int().nonnegative()),
  length: size(),
  parity: z.enum(["now", "later", "never"]),
})).max(256).default([])
  .describe("Ranges of whole stripes whose parity is always made `now`, `later` or `never`.");

type Given = z.output<typeof ParityRanges>;

/** The stripes from `from` up to `to`. */
export interface ParityRange {
  readonly from: number;
  readonly to: number;
  readonly parity: Given[number]["parity"];
}

/** Checks ranges of bytes, and gives them in stripes. */
export function rangesIn(given: Given, stripeBytes: number, volumeBytes: number): ParityRange[] {
  let last = 0;
  return given.toSorted((a, b) => a.offset - b.offset).map(({ offset, length, parity }) => {
    const end = offset + length;
    const isAligned = offset % stripeBytes === 0 &&
      (end % stripeBytes === 0 || end === volumeBytes);
    const rule = end > volumeBytes
      ? `lie within the volume's ${volumeBytes} bytes`
      : offset < last
      ? "not overlap another"
      : !isAligned && `be whole stripes of ${stripeBytes} bytes`;
    if (rule) throw new InvalidInput(`A range must ${rule}, got ${length} bytes at ${offset}`);
    last = end;
    return { from: offset / stripeBytes, to: Math.ceil(end / stripeBytes), parity };
  });
}
