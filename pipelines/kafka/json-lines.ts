import { Buffer } from "node:buffer";
import { printableJson } from "../../core/names.ts";
import type { KafkaChunk } from "./chunk.ts";

/** One line for each record, with bytes in base64. */
export function jsonLinesOf(
  { topic, partition, incarnation, records }: KafkaChunk & { readonly incarnation?: number },
): string {
  const start = JSON.stringify({ topic, incarnation, partition }).slice(0, -1);
  let lines = "";
  for (const { offset, timestamp, key, value, headers } of records) {
    const pairs = headers.map((it) =>
      `{"key":${printableJson(it.key)},"value":${base64(it.value)}}`
    );
    lines += `${start},"offset":${offset},"timestamp":${timestamp},` +
      `"key":${base64(key)},"value":${base64(value)},"headers":[${pairs.join()}]}\n`;
  }
  return lines;
}

function base64(bytes: Uint8Array | null): string {
  if (!bytes) return "null";
  return `"${Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("base64")}"`;
}
