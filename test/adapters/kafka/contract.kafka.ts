/** The port against a real broker, with whichever client this runtime uses. */
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { connectKafka } from "../../../adapters/kafka/connect.ts";
import { parseBrokers } from "../../../adapters/kafka/properties.ts";
import { sizedReader } from "../../../adapters/kafka/sized-reader.ts";
import { Brokers } from "../../../adapters/kafka/wire/brokers.ts";
import type { Kafka, KafkaRecord, TopicPartition } from "../../../core/ports/kafka.ts";
import { firstSurvey } from "../../../pipelines/kafka/survey.ts";
import { BROKERS, JavaClient, kcat, SLOW_MS, unique } from "../../support/kafka/real-kafka.ts";
import {
  linesOf,
  messages,
  ODD_MESSAGES,
  ODDER_MESSAGES,
  until,
  wordsOf,
} from "../../support/kafka/records.ts";
import { upTo } from "../../support/sweep.ts";
import { ON_DENO } from "../scratch.ts";

const CODECS = ["none", "gzip", "snappy", "lz4", "zstd"];
let java: JavaClient;
let kafka: Kafka & { client?: string };

async function read(topic: string, offset = 0): Promise<(KafkaRecord & TopicPartition)[]> {
  const [{ bounds }] = await firstSurvey(kafka, [topic]);
  const reader = await kafka.read([{ topic, partition: 0, offset }]);
  const records = [];
  while (offset < bounds!.end) {
    for (const part of await reader.poll()) {
      records.push(...part.records.map((it) => ({ ...it, topic, partition: 0 })));
      offset = part.next;
    }
  }
  await reader.close();
  return records;
}

describe("a Kafka client", () => {
  beforeAll(async () => {
    java = new JavaClient();
    kafka = await connectKafka({}, { consumes: true });
    await java.run("producer plain");
  }, SLOW_MS);
  afterAll(() => Promise.all([java.close(), kafka.close()]), SLOW_MS);

  it("is the one for this runtime", () => {
    expect(kafka.client).toBe(ON_DENO ? "platformatic" : "rdkafka");
  });

  it("gives the id that Kafka's own client does, and nothing for a missing topic", async () => {
    const topic = unique();
    expect(await kafka.describe([topic])).toEqual([]);
    const topicId = await java.run(`create ${topic} 3`);
    await firstSurvey(kafka, [topic]);
    expect(await kafka.describe([unique(), topic])).toMatchObject([{ topicId, partitions: 3 }]);
    await kafka.deleteTopic(topic);
    await until(async () => (await kafka.describe([topic])).length === 0);
  });

  it.each(CODECS)("reads whole what Java and kcat compress with %s", async (codec) => {
    const topic = await java.topic();
    await java.run(`producer ${codec} compression.type ${codec} batch.size 500000 linger.ms 999`);
    await java.send(codec, topic, 0, ODD_MESSAGES);
    const headers = ["-H", "a=1", "-H", "none", "-H", "empty=", "-H", "a=2"];
    const lines = `k:${"la ".repeat(40_000)}\n:x\n`;
    await kcat(["-P", "-t", topic, "-z", codec, "-K:", "-Z", ...headers], lines);
    const records = await read(topic);
    expect(records.slice(0, -2).map(wordsOf)).toEqual(ODD_MESSAGES.map(wordsOf));
    expect(linesOf(records)).toEqual(await java.dump(topic));
    expect(linesOf(await read(topic, 4))).toEqual(linesOf(records.slice(4)));
  });

  it("fetches less at a time once records grow in memory, and misses none", async () => {
    const at = { topic: await java.topic(), partition: 0, offset: 0 };
    await firstSurvey(kafka, [at.topic]);
    const brokers = new Brokers(parseBrokers(BROKERS), { clientId: "test" });
    onTestFinished(() => brokers.close());
    const sizes: number[] = [];
    const open = (positions, fetchBytes) => (sizes.push(fetchBytes), kafka.read(positions));
    const reading = { positions: [at], maxFetchBytes: 4 << 20 };
    const reader = await sizedReader(open, brokers, reading);
    const zstd = ["-z", "zstd", "-X", "linger.ms=1000"];
    await kcat(["-P", "-t", at.topic, ...zstd], `${"la".repeat(500)}\n`.repeat(5000));
    const offsets: number[] = [];
    while (offsets.length < 5000) {
      for (const { records } of await reader.poll()) {
        offsets.push(...records.map((it) => it.offset));
      }
    }
    await reader.close();
    await (await sizedReader(open, brokers, reading)).close();
    expect(offsets).toEqual(upTo(5000));
    expect(sizes.map((it) => it <= 2 << 20)).toEqual([false, true, true]);
  }, SLOW_MS);

  it("produces whole what Java then reads", async () => {
    const topic = await java.topic(1, "max.message.bytes 80000");
    const sent = [...ODD_MESSAGES, ...messages(300, 0, 1000)];
    await firstSurvey(kafka, [topic]);
    await kafka.produce({ topic, partition: 0 }, sent);
    expect(await java.dump(topic)).toEqual(sent.map((it, at) => `0 ${at} ${wordsOf(it)}`));
    await kafka.produce({ topic, partition: 0 }, ODDER_MESSAGES);
    expect((await read(topic, sent.length)).map(wordsOf)).toEqual(ODDER_MESSAGES.map(wordsOf));
    await expect(kafka.produce({ topic, partition: 0 }, messages(1, 0, 90_000)))
      .rejects.toThrow(/MESSAGE_TOO_LARGE/);
  });

  it("leaves out aborted and open transactions, and passes their markers", async () => {
    const topic = await java.topic();
    await java.run(...["a", "b"].map((it) => `producer ${it} transactional.id ${topic}-${it}`));
    const odd = ODD_MESSAGES[4];
    for (const [a, b] of [["commit", "abort"], ["abort", "commit"], ["abort", "abort"]]) {
      await java.run("begin a", "begin b");
      for (const producer of "abab") await java.send(producer, topic, 0, [odd, ...messages(1)]);
      await java.run(`${a} a`, `${b} b`);
    }
    await until(async () => (await kafka.bounds([{ topic, partition: 0 }]))[0]!.end === 30);
    await java.run("begin a");
    await java.send("a", topic, 0, messages(2));
    expect(await kafka.bounds([{ topic, partition: 0 }])).toEqual([{ start: 0, end: 30 }]);
    const records = await read(topic);
    expect(records.map((it) => it.offset)).toEqual([0, 1, 4, 5, 12, 13, 16, 17]);
    expect(linesOf(records)).toEqual(await java.dump(topic));
    await java.run("abort a");
  }, SLOW_MS);

  it("reads across what compaction has removed", async () => {
    const config = "cleanup.policy compact segment.ms 1 min.cleanable.dirty.ratio 0";
    const topic = await java.topic(1, config);
    const send = () =>
      java.send("plain", topic, 0, messages(3).map((it) => ({ ...it, timestamp: Date.now() })));
    await java.send("plain", topic, 0, messages(6));
    await until(async () => (await send(), !(await java.dump(topic))[0].startsWith("0 0 ")), 500);
    const offsets = (await read(topic)).map((it) => it.offset);
    expect(offsets.slice(0, 3)).toEqual([3, 4, 5]);
    expect(offsets.at(-1)).toBe((await kafka.bounds([{ topic, partition: 0 }]))[0]!.end - 1);
  }, SLOW_MS);

  it("gives the broker's time where the topic asks for that", async () => {
    const topic = await java.topic(1, "message.timestamp.type LogAppendTime");
    await java.send("plain", topic, 0, ODD_MESSAGES);
    const records = await read(topic);
    expect(records[1].timestamp).toBeGreaterThan(1_700_000_000_000);
    expect(linesOf(records)).toEqual(await java.dump(topic));
  });

  it("fails below the start, and does not skip to it", async () => {
    const topic = await java.topic();
    await java.send("plain", topic, 0, messages(5));
    await java.run(`expire ${topic} 3`);
    await expect(read(topic, 1)).rejects.toMatchObject({ _tag: "IoFailed" });
  });

  it("shares partitions in a group, and commits what Kafka's own client sees", async () => {
    const [topic, group] = [await java.topic(4), unique()];
    await firstSurvey(kafka, [topic]);
    const shares: (number[] | undefined)[] = [];
    const losses: unknown[] = [];
    const join = (member: number) =>
      kafka.join({
        group,
        topics: [topic],
        onAssigned: (share) => shares[member] = share?.map((it) => it.partition),
        onLost: (error) => losses.push(error),
      });
    const [first, second] = [await join(0), await join(1)];
    await until(() => shares[0]?.length === 2 && shares[1]?.length === 2);
    expect(shares.flat().sort()).toEqual([0, 1, 2, 3]);
    await second.leave();
    await until(() => shares[0]?.length === 4);
    await first.commit([{ topic, partition: 2, offset: 7 }]);
    await until(async () => await java.run(`committed ${group}`) === "7", 50);
    expect(await first.committed([2, 1].map((partition) => ({ topic, partition }))))
      .toEqual([7, undefined]);
    await first.leave();
    expect([await java.run(`members ${group}`), losses]).toEqual(["0", []]);
  }, SLOW_MS);
});
