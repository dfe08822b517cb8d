import { describe, expect, it } from "vitest";
import * as z from "zod";
import { defineSink } from "../../../core/graph/sink.ts";
import { defineSource } from "../../../core/graph/source.ts";
import type { Archive } from "../../../pipelines/archive/archive.ts";
import {
  fromArchivedTopic,
  fromKafka,
  type KafkaChunk,
  recordsAsJson,
  toArchivedTopics,
} from "../../../pipelines/kafka/mod.ts";
import { openKafkaSink, openKafkaSource } from "../../../pipelines/kafka/open-endpoints.ts";
import { linesOf } from "../../support/kafka/records.ts";
import { SimulatedIngest } from "../../support/kafka/simulated-ingest.ts";

const signature = { name: "test", summary: "", options: z.object({}) };
const sinkOf = <T>(write: (item: T) => unknown) => defineSink(signature, () => ({ write }))({});

function sourceOf({ kafka }: SimulatedIngest, resumeFrom?: Archive) {
  const options = { topics: ["t"], group: "g", untilEnd: true };
  return defineSource(
    signature,
    (_, context) => openKafkaSource(options, resumeFrom, context, kafka.client()),
  )({});
}

describe("Kafka in a pipeline", () => {
  it("commits only what the sink has taken, and goes on from there", async () => {
    const run = await SimulatedIngest.create([12]);
    const failing = sinkOf<KafkaChunk>(({ first }) =>
      first === 4 && Promise.reject(new Error("No"))
    );
    await expect(sourceOf(run).to(failing).run()).rejects.toThrow("No");
    expect(run.committed(0)).toBe(4);
    const firsts: number[] = [];
    await sourceOf(run).to(sinkOf<KafkaChunk>((it) => firsts.push(it.first))).run();
    expect([firsts, run.committed(0), run.kafka.members]).toEqual([[4, 8], 12, []]);
  });

  it("stores topics once, resuming from the archive", async () => {
    const run = await SimulatedIngest.create([7, 5]);
    const set = await run.set.open();
    run.kafka.offsets.set("g t/0", 6);
    await sourceOf(run, set).to(toArchivedTopics({ set })).run();
    expect([await run.replayed(), run.committed(0)]).toEqual([run.expected, 7]);
  });

  it("ends incomplete when records have expired", async () => {
    const run = await SimulatedIngest.create([7]);
    run.kafka.offsets.set("g t/0", 1);
    run.kafka.partition("t").start = 3;
    await expect(sourceOf(run).to(sinkOf(() => {})).run({ onWarning() {} }))
      .rejects.toThrow(/offsets 1 to 2 expired/);
  });

  it("copies a stored topic to Kafka, to another archive and to text", async () => {
    const [run, other] = [await SimulatedIngest.create([7, 5]), await SimulatedIngest.create([])];
    run.kafka.append("t", 0, [null, null]);
    run.send(0, 2);
    await run.toEnd({ batchBytes: 1 });
    const source = fromArchivedTopic({ set: await run.set.open(), topic: "t" });

    const open = (_: unknown, context: Parameters<typeof openKafkaSink>[1]) =>
      openKafkaSink({ topic: "copy" }, context, run.kafka.client());
    await source.to(defineSink(signature, open)({})).run();
    const withoutOffsets = (lines: string[]) => lines.map((it) => it.replace(/ \d+/, ""));
    expect(withoutOffsets(linesOf(run.kafka.contents("copy"))))
      .toEqual(withoutOffsets(run.expected));

    await source.to(toArchivedTopics({ set: await other.set.open() })).run();
    expect([await other.replayed(), other.set.warnings]).toEqual([run.expected, []]);

    let text = "";
    await source.pipe(recordsAsJson({})).to(sinkOf<string>((it) => text += it)).run();
    expect(text.trim().split("\n").map((it) => JSON.parse(it).offset))
      .toEqual(run.kafka.contents("t").map((it) => it.offset));
  });

  it("refuses a secret in a graph, without repeating it", () => {
    const make = () =>
      fromKafka({ topics: ["t"], group: "g", properties: { "sasl.password": "hunter2" } });
    expect(make).toThrow(/propertiesFile/);
    expect(make).not.toThrow(/hunter2/);
  });
});
