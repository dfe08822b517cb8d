import * as z from "zod";
import { INTERPRETED } from "../../../core/schema.ts";
import { CellBytes } from "../../../operators/aggregate-stripe.ts";
import { frame, Unframer } from "./frame.ts";
import { LABEL } from "./objects.ts";
import { FORMAT, parseJson, refuseNewer } from "./version.ts";

const StoredLabel = z.object({
  format: z.literal(FORMAT),
  kind: z.literal("archive"),
  set: z.string().regex(/^[0-9a-f]{32}$/),
  position: z.int().min(0).max(255),
  /** The set's logical clock when this member joined. */
  generation: z.int().nonnegative(),
  cellBytes: CellBytes,
  /** A code's name, or a custom code's definition. */
  code: z.unknown(),
});

/** How a member describes itself. */
export type Label = z.output<typeof StoredLabel>;

export function encodeLabel(label: Label): Uint8Array {
  return frame(
    new TextEncoder().encode(JSON.stringify(StoredLabel.parse(label, INTERPRETED))),
    LABEL,
  );
}

/** Gives `undefined` if the label is beyond reading, and throws if it is of a newer format. */
export function decodeLabel(stored: Uint8Array, location: string): Label | undefined {
  const payload = new Unframer(LABEL).add(stored);
  const json = payload && parseJson(new TextDecoder().decode(payload));
  refuseNewer(json, location);
  return StoredLabel.safeParse(json, INTERPRETED).data;
}
