import * as z from "zod";
import { InvalidInput, SetRefused } from "../../../core/errors.ts";
import { size, validate } from "../../../core/schema.ts";
import { formatSize } from "../../../core/units.ts";
import { roundUp } from "../format/geometry.ts";
import type { VolumeHealth } from "../health.ts";

const Asked = z.object({ bytes: size(z.int().positive()).optional() });

/** Refuses what no members could make possible. Gives the size that is asked for, in whole blocks. */
export function checkGrowth(
  volume: Pick<VolumeHealth, "design" | "bytes" | "blockBytes" | "limits">,
  asked: { readonly add?: unknown; readonly bytes?: number | string },
): number {
  const { design, limits } = volume;
  if (!limits) throw cannotGrow(design);
  if (asked.add === undefined && asked.bytes === undefined) {
    throw new InvalidInput("grow needs a member to add, a new size, or both");
  }
  const { bytes: wanted = volume.bytes } = validate(Asked, { bytes: asked.bytes }, "grow");
  const bytes = roundUp(wanted, volume.blockBytes);
  if (bytes < volume.bytes) {
    throw new InvalidInput(`A volume cannot shrink. It has ${volume.bytes} bytes, got ${wanted}`);
  }
  if (bytes <= limits.bytes) return bytes;
  throw new SetRefused(
    `This volume was made to grow to ${limits.bytes} bytes (${formatSize(limits.bytes)}), got ` +
      `${wanted}. Copy it to a new one, made with a larger size or maxBytes.`,
  );
}

export function cannotGrow(design: string): SetRefused {
  return new SetRefused(
    `A volume of the design ${design} cannot grow; those of autoraid and lsa can. Copy it to a larger one.`,
  );
}
