/** What the tests of `npm run test:kafka` share: Kafka's own client, kcat, and running ingests. */
import { Buffer } from "node:buffer";
import { type ChildProcessWithoutNullStreams, execFile, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { join } from "node:path";
import process from "node:process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished } from "vitest";
import type { KafkaMessage } from "../../../core/ports/kafka.ts";
import { createArchive } from "../../../pipelines/archive/open.ts";
import type { IngestEvent } from "../../../pipelines/kafka/events.ts";
import { classPath } from "../../../scripts/kafka-setup.mjs";
import { scratch } from "../../adapters/scratch.ts";
import { startStripeline, stripeline } from "../command.ts";
import { upTo } from "../sweep.ts";
import { linesOf, wordsOf } from "./records.ts";

export const BROKERS: string = process.env.KAFKA_BROKERS!;
/** The limit of a test that waits for a Java process or a group. It only ends one that hangs. */
export const SLOW_MS = 180_000;

/** A name that no other test has. */
export function unique(): string {
  return `stripeline-test-${randomBytes(6).toString("hex")}`;
}

/** Kafka's own client, in a process that JavaClient.java runs. */
export class JavaClient {
  readonly #child: ChildProcessWithoutNullStreams;
  readonly #answers: AsyncIterator<string>;
  readonly #topics = new Set<string>();

  constructor(brokers = BROKERS) {
    const source = fileURLToPath(new URL("JavaClient.java", import.meta.url));
    const flags = ["-Xmx256m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp", classPath];
    this.#child = spawn("java", [...flags, source, brokers]);
    this.#child.stderr.resume();
    this.#answers = createInterface(this.#child.stdout)[Symbol.asyncIterator]();
  }

  /** Runs commands, and gives the answer to the last. */
  async run(...commands: string[]): Promise<string> {
    this.#child.stdin.write(commands.map((it) => `${it}\n`).join(""));
    const answers = await Promise.all(commands.map(() => this.#answers.next()));
    for (const { value } of answers) expect(value).toMatch(/^ok /);
    return answers.at(-1)!.value.slice(3);
  }

  /** Makes a topic, which `close` deletes. */
  async topic(partitions = 1, config = "", topic = unique()): Promise<string> {
    await this.run(`create ${topic} ${partitions} ${config}`);
    this.#topics.add(topic);
    return topic;
  }

  async send(
    producer: string,
    topic: string,
    partition: number,
    messages: readonly KafkaMessage[],
  ): Promise<void> {
    const sends = messages.map((it) => `send ${producer} ${topic} ${partition} ${wordsOf(it)}`);
    await this.run(...sends, `flush ${producer}`);
  }

  /** A topic's committed records, in the form of `linesOf`. */
  async dump(topic: string): Promise<string[]> {
    return (await this.run(`dump ${topic}`)).split(",").filter(Boolean);
  }

  async close(): Promise<void> {
    this.#child.stdin.end([...this.#topics].map((topic) => `delete ${topic}\n`).join(""));
    this.#child.stdout.resume();
    await once(this.#child, "exit");
  }
}

export function kcat(args: readonly string[], input = "", brokers = BROKERS): Promise<string> {
  return new Promise((resolve, reject) => {
    execFile("kcat", ["-b", brokers, "-q", ...args], { maxBuffer: 1 << 28 }, (error, stdout) => {
      error ? reject(error) : resolve(stdout);
    }).stdin!.on("error", () => {}).end(input);
  });
}

/** A new rs:3+2 archive in a folder of this test's. */
export async function newSet(): Promise<{ set: string; members: string[]; folder: string }> {
  const folder = scratch();
  const [set, members] = [join(folder, "t.set"), upTo(5).map((at) => join(folder, `m${at}`))];
  await (await createArchive({ setFile: set, members })).close();
  return { set, members, folder };
}

/** What `stripeline replay` prints, in the form of `linesOf`. */
export async function replayLines(
  set: string,
  topic: string,
  ...more: string[]
): Promise<string[]> {
  const { status, stdout, stderr } = await stripeline(["replay", set, "--topic", topic, ...more]);
  expect(status, stderr).toBe(0);
  const bytes = (text: string | null) => text === null ? null : Buffer.from(text, "base64");
  const decode = (name: string, it: string | null) => name === "value" ? bytes(it) : it;
  return linesOf(
    stdout.split("\n").filter(Boolean).map((line) => JSON.parse(line, decode))
      .map((it) => ({ ...it, key: bytes(it.key) })),
  );
}

export interface IngestProcess {
  signal(name: NodeJS.Signals): void;
  readonly events: IngestEvent[];
  readonly status: Promise<number | null>;
  /** Needs `--metrics`. */
  get(route: "metrics" | "health"): Promise<string>;
  has(event: IngestEvent["event"], message?: RegExp): boolean;
}

/** Starts `stripeline ingest` with a short session. It is killed when the test ends. */
export function startIngest(set: string, ...args: string[]): IngestProcess {
  const quick = ["-X", "session.timeout.ms=6000", "-X", "heartbeat.interval.ms=300"];
  const child = startStripeline(["ingest", set, ...quick, ...args], { input: "" });
  const events: IngestEvent[] = [];
  child.stdout.resume();
  createInterface(child.stderr).on("line", (line) => {
    if (line.startsWith("{")) events.push(JSON.parse(line));
    else console.error(line);
  });
  const status = once(child, "close").then(([status]) => status);
  // Not `child.kill`, which Deno does only once, and then reports in place of the exit status.
  const signal = (name: NodeJS.Signals) => void process.kill(child.pid!, name);
  onTestFinished(async () => {
    if (child.exitCode === null && child.signalCode === null) child.kill("SIGKILL");
    await status;
  });
  const has = (event: string, message = /./) =>
    events.some((it) => it.event === event && message.test(it.message));
  const get = async (route: string) =>
    (await fetch(`${events.find((it) => it.url)!.url}/${route}`)).text();
  return { signal, events, status, get, has };
}
