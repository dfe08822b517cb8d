/** Records for tests, and their form for comparing. */
import { Buffer } from "node:buffer";
import { setTimeout as sleep } from "node:timers/promises";
import { nameFromBytes, nameToBytes } from "../../../core/names.ts";
import type { KafkaMessage, KafkaRecord } from "../../../core/ports/kafka.ts";
import type { Archive } from "../../../pipelines/archive/archive.ts";
import { replay, type ReplayOptions } from "../../../pipelines/kafka/mod.ts";
import { hex, noise, upTo } from "../sweep.ts";

const EMPTY = new Uint8Array();
const BINARY = Uint8Array.of(0, 255, 128, 10, 0xc3, 0x28);
const text = (it: string): Uint8Array => Buffer.from(it);

/** All that a careless client or format would mix up. */
export const ODD_MESSAGES: readonly KafkaMessage[] = [
  { timestamp: 1_700_000_000_000, key: null, value: null, headers: [] },
  { timestamp: 1, key: EMPTY, value: EMPTY, headers: [] },
  { timestamp: 0, key: BINARY, value: noise(70_000, 1), headers: [{ key: "b", value: BINARY }] },
  {
    timestamp: 1_600_000_000_000,
    key: null,
    value: text("tick tock ".repeat(20_000)),
    headers: ["z", "a", "z", "7", "é☃"].map((key, at) => ({ key, value: text(`${at}`) })),
  },
  {
    timestamp: 1_700_000_000_001,
    key: text("k"),
    value: null,
    headers: [{ key: "none", value: null }, { key: "empty", value: EMPTY }],
  },
  { timestamp: 5, key: null, value: EMPTY, headers: [{ key: "__proto__", value: BINARY }] },
  { timestamp: 6, key: EMPTY, value: null, headers: [{ key: "", value: BINARY }] },
];

/** What Java's producer cannot send. */
export const ODDER_MESSAGES: readonly KafkaMessage[] = [
  { timestamp: -1, key: null, value: BINARY, headers: [] },
  { timestamp: 7, key: null, value: null, headers: [{ key: nameFromBytes(BINARY), value: null }] },
];

/** Messages that differ, with timestamps from `first` on. */
export function messages(count: number, first = 0, valueBytes = 20): KafkaMessage[] {
  return upTo(count).map((at) => ({
    timestamp: first + at,
    key: text(`k${first + at}`),
    value: noise(valueBytes, first + at),
    headers: [],
  }));
}

/** A message as words: its timestamp, and then each field in hexadecimal after an `x`, or `-`. */
export function wordsOf({ timestamp, key, value, headers }: KafkaMessage): string {
  const fields = [key, value, ...headers.flatMap((it) => [nameToBytes(it.key), it.value])];
  return [timestamp, ...fields.map((it) => it ? `x${hex(it)}` : "-")].join(" ");
}

export function linesOf(records: readonly (KafkaRecord & { partition: number })[]): string[] {
  return records.map((it) => `${it.partition} ${it.offset} ${wordsOf(it)}`);
}

export async function replayed(archive: Archive, options: ReplayOptions): Promise<string[]> {
  const records = [];
  for await (const record of replay(archive, options)) records.push(record);
  return linesOf(records);
}

/** Waits until something holds. The test's own limit ends a wait in vain. */
export async function until(holds: () => unknown, everyMs = 2): Promise<void> {
  for (const endMs = Date.now() + 170_000; !await holds(); await sleep(everyMs)) {
    if (Date.now() > endMs) throw new Error(`Never came true: ${holds}`);
  }
}
