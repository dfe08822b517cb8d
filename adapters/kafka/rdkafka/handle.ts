/** One node-rdkafka consumer, with promises. */
import { InvalidInput, IoFailed, messageOf } from "../../../core/errors.ts";
import type { Position, TopicPartition } from "../../../core/ports/kafka.ts";
import { FIXED, type Properties } from "../properties.ts";

type Callback<T> = (error: unknown, value: T) => void;

export interface RawMessage extends Position {
  readonly timestamp: number;
  readonly key: Uint8Array | null;
  readonly value: Uint8Array | null;
  readonly headers?: readonly Readonly<Record<string, Uint8Array>>[];
}

/** What we use of node-rdkafka's `KafkaConsumer`. */
export interface Handle {
  connect(options: object, done: Callback<unknown>): void;
  disconnect(done: Callback<unknown>): void;
  on(event: "partition.eof", listener: (end: Position) => void): void;
  on(event: "event.log", listener: (line: { fac: string; message: string }) => void): void;
  subscribe(topics: readonly string[]): void;
  assign(positions: readonly Position[]): void;
  unassign(): void;
  setDefaultConsumeTimeout(timeoutMs: number): void;
  consume(count: number, done: Callback<RawMessage[]>): void;
  commit(positions: readonly Position[]): void;
  committed(of: readonly TopicPartition[], ms: number, done: Callback<Partial<Position>[]>): void;
  getMetadata(options: { topic: string; timeout: number }, done: () => void): void;
}

/** What we use of node-rdkafka. */
export interface Rdkafka {
  readonly librdkafkaVersion: string;
  readonly KafkaConsumer: new (global: object, topic: object) => Handle;
}

export const TIMEOUT_MS = 10_000;

/** Throws an `InvalidInput` for a property that librdkafka does not take. */
export function createHandle(library: Rdkafka, properties: Properties, more: object): Handle {
  const { "auto.offset.reset": reset, ...fixed } = FIXED;
  // It limits only what is sent, but librdkafka refuses a smaller fetch.
  const sent = { "message.max.bytes": Math.min(Number(properties["fetch.max.bytes"]), 1e6) };
  try {
    // With `event_cb`, librdkafka's log comes to us instead of going to stderr.
    const global = { ...properties, ...fixed, ...sent, event_cb: true, ...more };
    return new library.KafkaConsumer(global, { "auto.offset.reset": reset });
  } catch (error) {
    throw new InvalidInput(`node-rdkafka: ${messageOf(error)}`);
  }
}

export async function connect(handle: Handle, topic: string): Promise<void> {
  // The failure itself only says that no broker was reached. Why is in the log.
  let reason = "";
  handle.on("event.log", ({ fac, message }) => fac === "FAIL" && (reason = message));
  await promised((done) => handle.connect({ topic, timeout: TIMEOUT_MS }, done)).catch((error) => {
    throw reason ? new IoFailed(`${error.message}: ${reason}`) : error;
  });
}

export async function disconnect(handle: Handle): Promise<void> {
  await promised((done) => handle.disconnect(done));
}

/** Takes up to `count` messages, waiting up to `waitMs` for each. */
export function consume(handle: Handle, count: number, waitMs: number): Promise<RawMessage[]> {
  return promised((done) => {
    handle.setDefaultConsumeTimeout(waitMs);
    handle.consume(count, done);
  });
}

export function promised<T>(start: (done: Callback<T>) => void): Promise<T> {
  return new Promise<T>((resolve, reject) =>
    start((error, value) => error ? reject(error) : resolve(value))
  ).catch((error) => {
    throw failureOf(error);
  });
}

function failureOf(error: unknown): IoFailed {
  return new IoFailed(`node-rdkafka: ${(error as Error).message}`);
}
