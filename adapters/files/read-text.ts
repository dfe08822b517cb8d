import { Buffer } from "node:buffer";
import { createReadStream } from "node:fs";
import { InvalidInput } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import { formatSize } from "../../core/units.ts";
import { notFoundOrFailed } from "./system-error.ts";
import { systemPath } from "./system-path.ts";

/** Reads a small text file as editors save it: UTF-8 or UTF-16, with or without a BOM or CRLF. */
export async function readText(path: string, maxBytes: number): Promise<string> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  try {
    for await (const chunk of createReadStream(systemPath(path))) {
      chunks.push(chunk);
      if ((length += chunk.length) > maxBytes) break;
    }
  } catch (error) {
    throw notFoundOrFailed("read", path, error);
  }
  if (length > maxBytes) throw new InvalidInput(`${quote(path)} is over ${formatSize(maxBytes)}`);
  const bytes = Buffer.concat(chunks);
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes).replace(
      /\r\n?/g,
      "\n",
    );
  } catch {
    throw new InvalidInput(`${quote(path)} is neither UTF-8 nor UTF-16; save it as UTF-8`);
  }
}

/** Without a BOM, the zero half of a first ASCII character gives UTF-16 away. */
export function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  return "utf-8";
}
