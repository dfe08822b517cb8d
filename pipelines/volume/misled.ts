import { SetRefused } from "../../core/errors.ts";

/** Metadata is wrong in spite of its checksums, or else a design has a bug. */
export class Misled extends SetRefused {}

/**
 * Rethrows a failure. Designs trust their maps and logs, so a wrong entry shows as a broken
 * invariant or a bad index. Such a failure is tagged here, for all of them.
 */
export function rethrowMisled(error: unknown): never {
  const isMisled = error instanceof TypeError || error instanceof RangeError ||
    error instanceof Error && error.message.startsWith("Broken invariant");
  if (!isMisled) throw error;
  throw new Misled(
    `The volume's metadata contradicts itself, or its design has a bug: ${error.message}`,
    { cause: error },
  );
}
