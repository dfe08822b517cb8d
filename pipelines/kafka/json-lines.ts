import { Buffer } from "node:buffer";
import type { KafkaChunk } from "./chunk.ts";

/** What JSON leaves raw, though a terminal would act on it. Only a header's key can hold it. */
const RAW_IN_JSON = /[\x7f-\x9f\p{Bidi_Control}\u2028\u2029]/gu;

/** One line for each record, with bytes in base64. */
export function jsonLinesOf(
  { topic, partition, incarnation, records }: KafkaChunk & { readonly incarnation?: number },
): string {
  const start = JSON.stringify({ topic, incarnation, partition }).slice(0, -1);
  let lines = "";
  for (const { offset, timestamp, key, value, headers } of records) {
    const pairs = headers.map((it) => `{"key":${text(it.key)},"value":${base64(it.value)}}`);
    lines += `${start},"offset":${offset},"timestamp":${timestamp},` +
      `"key":${base64(key)},"value":${base64(value)},"headers":[${pairs.join()}]}\n`;
  }
  return lines;
}

function base64(bytes: Uint8Array | null): string {
  if (!bytes) return "null";
  return `"${Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("base64")}"`;
}

function text(key: string): string {
  return JSON.stringify(key)
    .replace(RAW_IN_JSON, (raw) => `\\u${raw.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
