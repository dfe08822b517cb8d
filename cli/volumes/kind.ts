/** Tells a volume from an archive without loading the code of either. */
import { readFileSync, statSync } from "node:fs";
import { InvalidInput } from "../../core/errors.ts";
import { MiB } from "../../core/units.ts";

/** Whether this is a volume's set file. Whatever is wrong with it is left for its reader to say. */
export function isVolume(setFile: string): boolean {
  try {
    const found = statSync(setFile);
    if (!found.isFile() || found.size > MiB) return false;
    // Without its zeros, UTF-16 reads the same.
    return /"kind"\s*:\s*"volume"/.test(readFileSync(setFile, "latin1").replaceAll("\0", ""));
  } catch {
    return false;
  }
}

/** Refuses those of `flags` that were given, as belonging to the other kind of set. */
export function refuseFlags(options: object, flags: readonly string[], kind: string): void {
  const given = flags.find((flag) => (options as Record<string, unknown>)[flag] !== undefined);
  if (!given) return;
  throw new InvalidInput(`--${given.replace(/[A-Z]/g, "-$&").toLowerCase()} is only for ${kind}`);
}
