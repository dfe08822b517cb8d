import { describe, expect, it } from "vitest";
import { DataLost, InvalidInput, NotFound } from "../../../core/errors.ts";
import { jsonLinesOf } from "../../../pipelines/kafka/json-lines.ts";
import { replay } from "../../../pipelines/kafka/mod.ts";
import { runReplayToKafka } from "../../../pipelines/kafka/replay-to-kafka.ts";
import { linesOf, messages } from "../../support/kafka/records.ts";
import { SimulatedIngest } from "../../support/kafka/simulated-ingest.ts";

/** Partition 0 has the timestamps 0 to 39, and partition 1 has 40 to 79. */
async function stored(): Promise<SimulatedIngest> {
  const run = await SimulatedIngest.create([40, 40]);
  await run.toEnd({ batchBytes: 1 });
  return run;
}

describe("replay", () => {
  it("chooses by partition, offset and time", async () => {
    const run = await stored();
    const all = run.expected;
    expect(await run.replayed({ partitions: [1] })).toEqual(all.slice(40));
    expect(await run.replayed({ fromOffset: 38 })).toEqual([38, 39, 78, 79].map((at) => all[at]));
    expect(await run.replayed({ toOffset: 0 })).toEqual([all[0], all[40]]);
    expect(await run.replayed({ fromTime: 37, toTime: new Date(42) })).toEqual(all.slice(37, 43));
    expect(await run.replayed({ fromTime: "1970-01-01T00:00:00.078" })).toEqual(all.slice(78));
    expect(await run.replayed({ fromOffset: 40 })).toEqual([]);
  });

  it("reads only the segments that the choice touches", async () => {
    const run = await stored();
    const segmentsFor = async (choice: object) => {
      run.set.machine.resetCounts();
      await run.replayed(choice);
      const names = run.set.machine.calls({ operation: "read" }).map((it) => it.name);
      return new Set(
        names.filter((it) => it.startsWith("segments/")).map((it) => it.split(".")[0]),
      );
    };
    expect((await segmentsFor({})).size).toBe(20);
    expect((await segmentsFor({ partitions: [0], fromOffset: 5, toOffset: 6 })).size).toBe(1);
    expect((await segmentsFor({ fromTime: 50, toTime: 51 })).size).toBe(1);
  });

  it("gives all that is left, and then names what is lost", async () => {
    const run = await stored();
    for (const position of [0, 1, 2]) {
      run.set.member(position).lose(run.set.objects(position, "segments/").sort()[5]);
    }
    const offsets: number[] = [];
    const reading = async () => {
      for await (const it of replay(await run.set.open(), { topic: "t" })) offsets.push(it.offset);
    };
    await expect(reading()).rejects.toThrow(DataLost);
    expect(offsets).toHaveLength(76);
  });

  it.each([
    [{ topic: "other" }, NotFound, /no topic "other". It has: t/],
    [{ partitions: [2] }, InvalidInput, /2 partitions, so no partition 2/],
    [{ incarnation: 2 }, InvalidInput, /no incarnation 2/],
    [{ fromTime: "yesterday" }, InvalidInput, /"yesterday"/],
    [{ toTime: "2026-02-31" }, InvalidInput, /"2026-02-31"/],
    [{ fromOffset: 3, toOffset: 2 }, InvalidInput, /ends before it begins/],
  ])("refuses %j", async (choice, kind, message) => {
    const run = await SimulatedIngest.create([1, 0]);
    await run.toEnd();
    await expect(run.replayed(choice)).rejects.toThrow(kind);
    await expect(run.replayed(choice)).rejects.toThrow(message);
  });

  it("writes JSON lines with bytes in base64", () => {
    const headers = [{ key: 'a"\x9b', value: null }, { key: "a", value: Uint8Array.of(255) }];
    const records = [{ offset: 3, timestamp: 9, key: null, value: new Uint8Array(), headers }];
    const chunk = { topic: "t", partition: 1, cluster: "", topicId: "", first: 3, next: 4 };
    expect(jsonLinesOf({ ...chunk, byteLength: 0, records })).toBe(
      '{"topic":"t","partition":1,"offset":3,"timestamp":9,"key":null,"value":"",' +
        '"headers":[{"key":"a\\"\\u009b","value":null},{"key":"a","value":"/w=="}]}\n',
    );
  });
});

describe("replay into Kafka", () => {
  it("makes the topic, and keeps each record's partition", async () => {
    const run = await SimulatedIngest.create([5, 9, 0]);
    await run.toEnd();
    const options = { topic: "t", toTopic: "copy" };
    const report = await runReplayToKafka(await run.set.open(), options, run.kafka.client());
    expect(report.records).toBe(14);
    expect(linesOf(run.kafka.contents("copy"))).toEqual(run.expected);
    expect(run.kafka.partition("copy", 2).end).toBe(0);
  });

  it("folds partitions into fewer, and outlasts a failure", async () => {
    const run = await SimulatedIngest.create([2, 2, 2]);
    await run.toEnd();
    const client = run.kafka.create("copy", 2).client();
    let calls = 0;
    const produce: typeof client.produce = (...args) => {
      run.kafka.isDown = ++calls === 2;
      return client.produce(...args);
    };
    const options = { topic: "t", toTopic: "copy" };
    await runReplayToKafka(await run.set.open(), options, { ...client, produce });
    const sent = messages(6).map((it) => it.timestamp);
    expect(run.kafka.contents("copy").map((it) => it.timestamp))
      .toEqual([0, 1, 4, 5, 2, 3].map((at) => sent[at]));
    expect(run.set.warnings).toEqual([expect.stringContaining("only 2 partitions")]);
  });
});
