import { describe, expect, it } from "vitest";
import { listTopics } from "../../../pipelines/kafka/mod.ts";
import { until } from "../../support/kafka/records.ts";
import { SimulatedIngest } from "../../support/kafka/simulated-ingest.ts";
import { at, upTo } from "../../support/sweep.ts";

describe("ingest stores each record once", () => {
  it.each(["power cut", "SIGKILL"])(
    "through a %s at every step, and a restart with another batch size",
    async (kind) => {
      const run = await SimulatedIngest.create([8, 3], "xor:2+1");
      const { set, kafka } = run;
      const reset = set.save();
      const options = { batchBytes: 150, lingerMs: "1h", giveUpMs: 0, allowUnprotected: true };
      let step = 0;
      for (let hasCrashed = true; hasCrashed; step++) {
        reset();
        kafka.offsets.clear();
        let steps = 0;
        const disarm = set.machine.intercept(({ process, operation }) => {
          if (process !== "victim" || /read|list/.test(operation) || steps++ !== step) return;
          if (kind === "SIGKILL") set.machine.kill("victim");
          else set.machine.cutPower();
        });
        await run.toEnd({ ...options, process: "victim" }).catch(() => {});
        hasCrashed = steps > step;
        disarm();
        if (kind === "power cut") set.machine.restart();

        await at(`${kind} at step ${step}`, async () => {
          const promised = run.expected.filter((line) => {
            const [partition, offset] = line.split(" ").map(Number);
            return offset < (run.committed(partition) ?? 0);
          });
          const [left] = set.survivors();
          if (promised.length > 0) {
            expect(await run.replayed({}, left)).toEqual(expect.arrayContaining(promised));
          }
          await run.toEnd({ batchBytes: 1000 });
          expect(await run.replayed({}, left)).toEqual(run.expected);
        });
      }
      expect(step).toBeGreaterThan(40);
    },
  );

  it("goes by the archive, whatever the group's offsets say", async () => {
    const run = await SimulatedIngest.create([10, 10]);
    run.kafka.offsets.set("g t/0", 7);
    expect((await run.toEnd()).records).toBe(20);
    run.send(1, 5);
    run.kafka.offsets.clear();
    expect((await run.toEnd()).records).toBe(5);
    expect([run.committed(0), run.committed(1)]).toEqual([10, 15]);
    expect((await run.toEnd({ group: "another" })).records).toBe(0);
    expect(await run.replayed()).toEqual(run.expected);
  });

  it("shares partitions among processes that come and go", async () => {
    const run = await SimulatedIngest.create([5, 5, 5, 5]);
    const sendAll = () => upTo(4).forEach((partition) => run.send(partition, 6));
    const isCaughtUp = () =>
      upTo(4).every((it) => run.committed(it) === run.kafka.partition("t", it).end);
    const first = await run.start({ process: "a", batchBytes: 100 });
    const second = await run.start({ process: "b", batchBytes: 300 });
    await until(() => second.has("assigned") && isCaughtUp());
    sendAll();
    await until(isCaughtUp);
    sendAll();
    expect((await first.stop()).records).toBeGreaterThanOrEqual(12);
    sendAll();
    await until(isCaughtUp);
    expect((await second.stop()).records).toBeGreaterThanOrEqual(36);
    expect(run.kafka.members).toEqual([]);
    expect(await run.replayed()).toEqual(run.expected);
  });

  it.each(upTo(8))(
    "when a writer freezes at step %i of its batch, and wakes late",
    async (step) => {
      const run = await SimulatedIngest.create([4]);
      const sleeper = await run.start({ process: "sleeper" });
      await until(() => run.committed(0) === 4);
      const freeze = run.set.machine.freeze({ process: "sleeper", operation: "mutate" }, step * 5);
      run.send(0, 7);
      await freeze.reached;
      run.kafka.evict("sleeper");
      run.kafka.partition("t").end++;
      await run.toEnd({ batchBytes: 50 });
      await (await run.set.open("reclaimer")).reclaim({ graceMs: 0 });
      freeze.thaw();
      await sleeper.stop();
      expect(await run.replayed()).toEqual(run.expected);
      const archive = await run.set.open("reclaimer");
      await archive.reclaim({ graceMs: 0 });
      expect(await run.replayed({}, run.set.survivors()[0])).toEqual(run.expected);
      expect(await listTopics(archive)).toMatchObject([{
        records: 11,
        partitions: [{ next: 12 }],
      }]);
    },
  );

  it("through an outage of the broker", async () => {
    const run = await SimulatedIngest.create([9]);
    run.kafka.onPoll = () => run.kafka.isDown ||= run.kafka.polls === 2;
    const ingest = await run.start();
    await until(() => ingest.has("trouble"));
    run.send(0, 5);
    run.kafka.isDown = false;
    await until(() => run.committed(0) === 14);
    expect(await ingest.stop()).toMatchObject({ records: 14, alarms: [] });
    expect(ingest.has("recovered")).toBe(true);
    expect(await run.replayed()).toEqual(run.expected);
  });

  it("through an outage of all members, as when the way to their buckets is cut", async () => {
    const run = await SimulatedIngest.create([6]);
    const ingest = await run.start();
    await until(() => run.committed(0) === 6);
    for (const position of upTo(4)) run.set.member(position).unplug();
    run.send(0, 6);
    await Promise.race([until(() => ingest.has("trouble")), ingest.done]);
    for (const position of upTo(4)) run.set.member(position).replug();
    await until(() => run.committed(0) === 12);
    expect(await ingest.stop()).toMatchObject({ records: 12, isDegraded: false });
    expect(await run.replayed()).toEqual(run.expected);
  });

  it("through the loss of a member, and a repair", async () => {
    const run = await SimulatedIngest.create([6]);
    const ingest = await run.start();
    await until(() => run.committed(0) === 6);
    run.set.member(1).unplug();
    run.send(0, 6);
    await until(() => run.committed(0) === 12);
    expect(await ingest.stop()).toMatchObject({ records: 12, isDegraded: true });
    run.set.member(1).replug();
    await (await run.set.open()).repair();
    expect(await run.replayed({}, ["m1", "m3"])).toEqual(run.expected);
  });
});
