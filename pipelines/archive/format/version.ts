import * as z from "zod";
import { NewerFormat } from "../../../core/errors.ts";
import { quote } from "../../../core/names.ts";
import { INTERPRETED } from "../../../core/schema.ts";

/** The version of the stored format that this release writes. */
export const FORMAT = 1;

const Versioned = z.object({ format: z.int() });

/** Refuses what a later release wrote, before anything else is made of it. */
export function refuseNewer(stored: unknown, where: string): void {
  const format = Versioned.safeParse(stored, INTERPRETED).data?.format ?? FORMAT;
  if (format <= FORMAT) return;
  throw new NewerFormat(
    `${quote(where)} has format ${format}, and this release reads up to ${FORMAT}. ` +
      "Upgrade Stripeline to open it.",
  );
}

/** Parses JSON, or gives `undefined` for anything else. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
