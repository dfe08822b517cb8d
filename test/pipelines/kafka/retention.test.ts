import { describe, expect, it } from "vitest";
import { expireRecords, listTopics } from "../../../pipelines/kafka/mod.ts";
import { messages, until } from "../../support/kafka/records.ts";
import { SimulatedIngest } from "../../support/kafka/simulated-ingest.ts";

describe("retention", () => {
  it("by age cuts at the first record that is young enough, and frees the space", async () => {
    const run = await SimulatedIngest.create([30, 10]);
    await run.toEnd({ batchBytes: 1 });
    const [archive, before] = [await run.set.open(), run.set.usedBytes()];
    const maxAgeMs = run.set.host.clock.now() - 27;
    expect(await expireRecords(archive, { maxAgeMs })).toMatchObject([{ partition: 0, floor: 27 }]);
    await archive.reclaim();
    expect(await run.replayed()).toEqual(run.expected.slice(27));
    expect(run.set.usedBytes()).toBeLessThan(before / 2);
  });

  it("keeps an old record behind a young one, and dates one without a timestamp", async () => {
    const run = await SimulatedIngest.create([0]);
    run.kafka.append("t", 0, [1, -1, 2].map((timestamp) => ({ ...messages(1)[0], timestamp })));
    await run.toEnd();
    await expireRecords(await run.set.open(), { maxAgeMs: 1500 });
    expect(await run.replayed()).toEqual(run.expected.slice(1));
  });

  it("by size keeps the same share of each partition, and only of the topics named", async () => {
    const run = await SimulatedIngest.create([0, 0]);
    run.kafka.create("u").append("u", 0, messages(40, 100));
    run.kafka.append("t", 0, messages(40, 100));
    run.kafka.append("t", 1, messages(20, 100));
    await run.toEnd({ topics: ["t", "u"] });
    const archive = await run.set.open();
    const limits = { maxBytes: (await listTopics(archive))[0].bytes / 4, topics: ["t"] };
    expect(await expireRecords(archive, limits)).toMatchObject([{ floor: 30 }, { floor: 15 }]);
    expect(await expireRecords(archive, limits)).toEqual([]);
    expect((await archive.status()).topics).toMatchObject([{ records: 15 }, { records: 40 }]);
  });

  it("keeps the high-water mark, so that nothing is read again", async () => {
    const run = await SimulatedIngest.create([9]);
    await run.toEnd();
    const archive = await run.set.open();
    await expireRecords(archive, { maxBytes: 0 });
    await archive.reclaim();
    run.send(0, 2);
    expect(await run.toEnd({ group: "new" })).toMatchObject({ records: 2, alarms: [] });
    expect(await run.replayed()).toEqual(run.expected.slice(9));
  });

  it("lets a late writer bring nothing back", async () => {
    const run = await SimulatedIngest.create([1]);
    const sleeper = await run.start({ process: "sleeper" });
    await until(() => run.committed(0) === 1);
    const freeze = run.set.machine.freeze({ process: "sleeper", operation: "mutate" });
    run.send(0, 8);
    await freeze.reached;
    run.kafka.evict("sleeper");
    await run.toEnd();
    const archive = await run.set.open("reclaimer");
    await expireRecords(archive, { maxAgeMs: run.set.host.clock.now() - 7 });
    await archive.reclaim();
    freeze.thaw();
    expect((await sleeper.stop()).records).toBe(9);
    expect(await run.replayed()).toEqual(run.expected.slice(7));
  });

  it("refuses to run without a limit, or on an unknown topic", async () => {
    const archive = await (await SimulatedIngest.create([0])).set.open();
    await expect(expireRecords(archive, {})).rejects.toThrow(/age or size/);
    await expect(expireRecords(archive, { maxBytes: 0, topics: ["x"] })).rejects.toThrow(/"x"/);
  });
});
