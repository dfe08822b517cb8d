import { Buffer } from "node:buffer";
import { isUtf8, nameToBytes } from "../../core/names.ts";
import { systemError } from "./system-error.ts";

/** Deno's `node:fs` differs from Node's in ways that the file adapters must allow for. */
export const ON_DENO = "Deno" in globalThis;

/** The failure for a name that Deno would silently change into another. */
export function unaddressableName(): Error {
  return systemError("EILSEQ", "Deno cannot handle names that are not UTF-8; use Node");
}

/** A path in the form that `node:fs` passes on byte for byte. Throws if there is none. */
export function systemPath(path: string): string | Buffer {
  if (isUtf8(path)) return path;
  if (ON_DENO) throw unaddressableName();
  return Buffer.from(nameToBytes(path));
}
