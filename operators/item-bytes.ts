import { InvalidInput } from "../core/errors.ts";

/** The size of an item, for operators that count bytes. */
export function bytesOf(item: unknown): number {
  const { byteLength, payloadBytes, bytes: own } = Object(item) as Record<string, unknown>;
  const bytes = byteLength ?? payloadBytes ?? (own instanceof Uint8Array ? own.length : undefined);
  if (typeof bytes === "number") return bytes;
  throw new InvalidInput(`Counting bytes needs items with a byteLength, got ${typeof item}`);
}
