import { describe, expect, it } from "vitest";
import { InvalidInput, IoFailed, Unprotected } from "../../../core/errors.ts";
import { printDesign } from "../../../core/graph/print.ts";
import { ingestDesign } from "../../../pipelines/kafka/mod.ts";
import { PIECE_BYTES } from "../../../pipelines/kafka/stored-record.ts";
import { messages, ODD_MESSAGES, ODDER_MESSAGES, until } from "../../support/kafka/records.ts";
import { SimulatedIngest } from "../../support/kafka/simulated-ingest.ts";

describe("ingest", () => {
  it("keeps records whole, and takes gaps for no damage", async () => {
    const run = await SimulatedIngest.create([0, 0]);
    const small = ODD_MESSAGES.map((it) => ({
      ...it,
      value: it.value && it.value.subarray(0, 999),
    }));
    run.kafka.append("t", 0, [
      null,
      ...small,
      null,
      null,
      null,
      null,
      null,
      ...ODDER_MESSAGES,
      null,
    ]);
    run.kafka.append("t", 1, [null, null]);
    expect(await run.toEnd()).toMatchObject({ records: 9, alarms: [] });
    expect(await run.replayed()).toEqual(run.expected);
    expect([run.committed(0), run.committed(1), run.set.warnings]).toEqual([16, 2, []]);
  });

  it("keeps records of every size around that of its buffers", async () => {
    const run = await SimulatedIngest.create([0]);
    run.kafka.offsetsAPoll = 100;
    for (const bytes of [0, 50_000, PIECE_BYTES - 31, PIECE_BYTES, 3]) run.send(0, 3, bytes);
    expect(await run.toEnd()).toMatchObject({ records: 15 });
    expect(await run.replayed()).toEqual(run.expected);
  });

  it("runs a graph that can be printed", () => {
    expect(JSON.stringify(printDesign(ingestDesign))).toMatch(/packRecords.*batch.*commit/);
  });

  it("makes a quiet topic durable after the linger time", async () => {
    const run = await SimulatedIngest.create([1]);
    await run.start({ lingerMs: 20 });
    await until(() => run.committed(0) === 1);
    expect(await run.replayed()).toEqual(run.expected);
  });

  it("holds a partial batch back, and stores it when stopped", async () => {
    const run = await SimulatedIngest.create([3]);
    const ingest = await run.start({ lingerMs: "1h" });
    await until(() => run.kafka.polls > 3);
    expect([await run.replayed(), run.committed(0)]).toEqual([[], 0]);
    await ingest.stop();
    expect([await run.replayed(), run.committed(0)]).toEqual([run.expected, 3]);
  });

  it("pauses in its group while a member is full, and says so", async () => {
    const run = await SimulatedIngest.create([1]);
    const ingest = await run.start({ batchBytes: 1000, metrics: 0 });
    await until(() => run.committed(0) === 1);
    const { url } = ingest.events[0];
    const get = async (path: string) => {
      const response = await fetch(`${url}/${path}`);
      return { status: response.status, body: await response.text() };
    };
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
    expect(await get("health")).toMatchObject({ status: 200 });
    expect(await get("other")).toMatchObject({ status: 404 });

    const makeRoom = run.set.machine.fail({ member: "m2", operation: "write", code: "ENOSPC" });
    run.kafka.offsetsAPoll = 1;
    run.send(0, 50);
    await until(async () =>
      (await get("metrics")).body.includes('lag{topic="t",partition="0"} 50')
    );
    await until(() => ingest.has("trouble"));
    expect(await get("health")).toMatchObject({
      status: 503,
      body: expect.stringMatching(/space/),
    });
    expect([run.kafka.members, run.committed(0)]).toEqual([["main"], 1]);

    makeRoom();
    await until(() => run.committed(0) === 51);
    const { body } = await get("metrics");
    expect(body).toContain('stripeline_ingest_records_total{topic="t"} 51');
    expect(body).toContain('stripeline_member_up{position="3"} 1');
    expect(body).toMatch(/stripeline_ingest_commit_seconds_count [1-9]/);
    expect(await get("health")).toMatchObject({ status: 200 });
    expect(await ingest.stop()).toMatchObject({ records: 51, isDegraded: false });
    expect(await run.replayed()).toEqual(run.expected);
  });

  it("reads only a bounded amount ahead of a member that hangs", async () => {
    const run = await SimulatedIngest.create([1]);
    const ingest = await run.start({ batchBytes: "1MiB", metrics: 0, giveUpMs: 0 });
    await until(() => run.committed(0) === 1);
    const freeze = run.set.machine.freeze({ operation: "mutate" });
    run.kafka.offsetsAPoll = 1;
    run.kafka.polls = 0;
    run.kafka.append("t", 0, Array(500).fill(messages(1, 0, 1 << 20)[0]));
    await freeze.reached;
    const health = async () => await (await fetch(`${ingest.events[0].url}/health`)).json();
    await until(async () => (await health()).lag === 500);
    expect(run.kafka.polls).toBeLessThan(15);
    run.set.machine.kill("main");
    freeze.thaw();
    await expect(ingest.done).rejects.toThrow();
    expect([run.committed(0), run.kafka.members]).toEqual([1, []]);
  });

  it("fails if it is stopped while a member is full, and commits nothing", async () => {
    const run = await SimulatedIngest.create([1]);
    const ingest = await run.start();
    await until(() => run.committed(0) === 1);
    run.set.machine.fail({ operation: "write", code: "ENOSPC" });
    run.send(0, 2);
    await until(() => ingest.has("trouble"));
    await expect(ingest.stop()).rejects.toMatchObject({ code: "ENOSPC" });
    expect(run.committed(0)).toBe(1);
  });

  it("finds a partition that is added", async () => {
    const run = await SimulatedIngest.create([2]);
    await run.start();
    await until(() => run.committed(0) === 2);
    run.kafka.addPartition("t");
    run.send(1, 3);
    await until(() => run.committed(1) === 3);
    expect(await run.replayed()).toEqual(run.expected);
  });

  it.each([
    [{ topics: [] }, /topics/],
    [{ topics: ["a/b"] }, /"a\/b"/],
    [{ lingerMs: "soon" }, /"soon"/],
    [{ batchBytes: 0 }, /batchBytes/],
    [{ metrics: "70000" }, /"70000"/],
  ])("refuses %j", async (options, message) => {
    const failure = (await SimulatedIngest.create([1])).toEnd(options);
    await expect(failure).rejects.toThrow(InvalidInput);
    await expect(failure).rejects.toThrow(message);
  });

  it("refuses to start unprotected, unless told to", async () => {
    const run = await SimulatedIngest.create([1]);
    [0, 1].forEach((position) => run.set.member(position).unplug());
    await expect(run.toEnd()).rejects.toThrow(Unprotected);
    expect(await run.toEnd({ allowUnprotected: true })).toMatchObject({ isDegraded: true });
  });
});

describe("ingest until the end", () => {
  it("ends though records keep coming", async () => {
    const run = await SimulatedIngest.create([9, 0]);
    run.kafka.onPoll = () => [0, 1].forEach((partition) => run.send(partition, 5));
    await run.toEnd();
    expect((await run.replayed()).slice(0, 9)).toEqual(run.expected.slice(0, 9));
  });

  it("ends on an empty topic", async () => {
    const run = await SimulatedIngest.create([0, 0]);
    expect(await run.toEnd()).toMatchObject({ records: 0 });
    expect(await run.replayed()).toEqual([]);
  });

  it("reads the share of a member that makes no progress", async () => {
    const run = await SimulatedIngest.create([5, 5]);
    await run.kafka.client("idler").join({
      group: "g",
      topics: ["t"],
      onAssigned() {},
      onLost() {},
    });
    const ingest = await run.start({ untilEnd: true, patienceMs: 50 });
    expect(await ingest.done).toMatchObject({ records: 10 });
    expect(ingest.has("taking-over")).toBe(true);
  });

  it("gives up on a broker that stays away, and keeps what it had read", async () => {
    const run = await SimulatedIngest.create([9]);
    run.kafka.onPoll = () => run.kafka.isDown ||= run.kafka.polls === 2;
    await expect(run.toEnd({ giveUpMs: 30, lingerMs: "1h" })).rejects.toThrow(IoFailed);
    expect(await run.replayed()).toEqual(run.expected.slice(0, 4));
  });
});

describe("ingest is loud", () => {
  it("once about records that expired, which replay remembers", async () => {
    const run = await SimulatedIngest.create([3, 0]);
    await run.toEnd();
    run.send(0, 7);
    run.send(1, 2);
    run.kafka.partition("t", 0).start = 8;
    run.kafka.partition("t", 1).start = 2;
    expect((await run.toEnd()).alarms).toMatchObject([
      { event: "records-expired", partition: 0, firstOffset: 3, lastOffset: 7 },
      { event: "records-expired", partition: 1, firstOffset: 0, lastOffset: 1 },
    ]);
    expect((await run.toEnd()).alarms).toEqual([]);
    await (await run.set.open()).reclaim();
    expect(await run.replayed()).toEqual([0, 1, 2, 8, 9].map((offset) => run.expected[offset]));
    expect(run.set.warnings).toEqual([
      expect.stringContaining("offsets 3 to 7 expired"),
      expect.stringContaining("offsets 0 to 1 expired"),
    ]);
  });

  it("about records that expire under a reader", async () => {
    const run = await SimulatedIngest.create([12]);
    run.kafka.onPoll = () => run.kafka.polls === 2 && (run.kafka.partition("t").start = 10);
    expect((await run.toEnd()).alarms).toMatchObject([{ firstOffset: 4, lastOffset: 9 }]);
  });

  it("but only warns of what expired before its first run", async () => {
    const run = await SimulatedIngest.create([5]);
    run.kafka.partition("t").start = 2;
    const ingest = await run.start({ untilEnd: true });
    expect(await ingest.done).toMatchObject({ records: 3, alarms: [] });
    expect(ingest.has("began-late")).toBe(true);
  });

  it("about a topic made again between runs, and keeps both", async () => {
    const run = await SimulatedIngest.create([3]);
    await run.toEnd();
    const earlier = run.expected;
    run.kafka.create("t", 2);
    run.send(0, 5);
    expect((await run.toEnd()).alarms).toMatchObject([{ event: "topic-remade", topic: "t" }]);
    expect((await run.toEnd()).alarms).toEqual([]);
    expect(await run.replayed()).toEqual([...earlier, ...run.expected]);
    expect(await run.replayed({ incarnation: 2 })).toEqual(run.expected);
  });

  it("about a topic made again under a reader, and never mixes the two", async () => {
    const run = await SimulatedIngest.create([4]);
    const earlier = run.expected;
    run.kafka.onPoll = () => {
      if (run.kafka.polls !== 2) return;
      run.kafka.create("t");
      run.send(0, 9);
    };
    const ingest = await run.start();
    await until(() => run.committed(0) === 9);
    expect((await ingest.stop()).alarms).toMatchObject([{ event: "topic-remade" }]);
    expect(await run.replayed()).toEqual([...earlier, ...run.expected]);
  });

  it("about a topic that is deleted, and still ends", async () => {
    const run = await SimulatedIngest.create([9]);
    run.kafka.onPoll = () => run.kafka.polls === 2 && run.kafka.delete("t");
    expect(await run.toEnd()).toMatchObject({ records: 4, alarms: [{ event: "topic-deleted" }] });
  });

  it("about a partition that Kafka has cut short, and goes on beyond what it had", async () => {
    const run = await SimulatedIngest.create([6]);
    await run.toEnd();
    const earlier = run.expected;
    Object.assign(run.kafka.partition("t"), { records: [], end: 4 });
    const ingest = await run.start();
    await until(() => ingest.has("offsets-reused"));
    run.send(0, 3);
    await until(() => run.committed(0) === 7);
    expect(await run.replayed()).toEqual([...earlier, run.expected[2]]);
  });
});
