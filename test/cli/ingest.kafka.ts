/** The commands against a real broker, checked by Kafka's own client and kcat. */
import { renameSync, rmSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { stripeline } from "../support/command.ts";
import {
  JavaClient,
  kcat,
  newSet,
  replayLines,
  SLOW_MS,
  startIngest,
  unique,
} from "../support/kafka/real-kafka.ts";
import { messages, ODD_MESSAGES, until } from "../support/kafka/records.ts";
import { upTo } from "../support/sweep.ts";

let java: JavaClient;
let sent = 0;

/** Sends lines with kcat, spread over the partitions by key. */
async function produce(topic: string, count: number): Promise<void> {
  const lines = upTo(count).map(() => `${++sent}:${`${sent} `.repeat(20)}\n`);
  await kcat(["-P", "-t", topic, "-K:"], lines.join(""));
}

function committed(group: string, atLeast: number): Promise<void> {
  return until(async () => Number(await java.run(`committed ${group}`)) >= atLeast, 50);
}

describe("stripeline ingest", () => {
  beforeAll(async () => {
    java = new JavaClient();
    await java.run("producer plain");
  }, SLOW_MS);
  afterAll(() => java.close(), SLOW_MS);

  it("stores topics that replay gives back after two members are lost", async () => {
    const [{ set, members }, topic, empty] = [
      await newSet(),
      await java.topic(3),
      await java.topic(),
    ];
    await java.send("plain", topic, 1, ODD_MESSAGES);
    await produce(topic, 500);
    const args = ["--topic", topic, empty, "--group", topic, "--until-end", "--json"];
    const ingest = await stripeline(["ingest", set, ...args]);
    expect(ingest.status, ingest.stderr).toBe(0);
    expect(JSON.parse(ingest.stdout)).toMatchObject({ records: 507, alarms: [] });
    expect(await java.run(`committed ${topic}`)).toBe("507");

    for (const member of members.slice(0, 2)) rmSync(member, { recursive: true });
    const expected = await java.dump(topic);
    expect(await replayLines(set, topic)).toEqual(expected);
    expect(
      await replayLines(set, topic, "--partition", "1", "--from-offset", "2", "--to-offset", "4"),
    )
      .toEqual(expected.filter((it) => /^1 [234] /.test(it)));

    const copy = unique();
    expect((await stripeline(["replay", set, "--topic", topic, "--to-topic", copy])).status).toBe(
      0,
    );
    expect(await java.dump(copy)).toEqual(expected);
    await java.run(`delete ${copy}`);
  }, SLOW_MS);

  it("stores each record once through SIGKILL and other batch sizes", async () => {
    const [{ set }, topic] = [await newSet(), await java.topic(3)];
    await produce(topic, 20_000);
    for (const [round, size] of ["1", "70KiB"].entries()) {
      // A group of its own, to spare the wait for the dead member, and to have no offsets.
      const group = `${topic}-${round}`;
      const small = ["-X", "max.partition.fetch.bytes=20000"];
      const victim = startIngest(
        set,
        "--topic",
        topic,
        "--group",
        group,
        "--batch-size",
        size,
        ...small,
      );
      await committed(group, 2000 * (round + 1));
      victim.signal("SIGKILL");
      await produce(topic, 1000);
    }
    const last = startIngest(set, "--topic", topic, "--group", `${topic}-1`, "--until-end");
    expect(await last.status).toBe(0);
    expect(await replayLines(set, topic)).toEqual(await java.dump(topic));
  }, SLOW_MS);

  it("shares a group with a process that freezes, wakes late and stops on SIGTERM", async () => {
    const [{ set }, topic] = [await newSet(), await java.topic(4)];
    const args = ["--topic", topic, "--group", topic, "--metrics", "0"];
    const steady = startIngest(set, ...args, "--linger", "100ms");
    const sleeper = startIngest(set, ...args, "--linger", "1h");
    const lastShare = (of: typeof steady) => of.events.findLast((it) => it.event === "assigned");
    await until(() =>
      [steady, sleeper].every((it) => lastShare(it)?.message.includes("2 partitions"))
    );
    await produce(topic, 400);
    await committed(topic, 100);
    sleeper.signal("SIGSTOP");
    await produce(topic, 400);
    await committed(topic, 800);
    expect((await stripeline(["reclaim", set, "--grace", "0"])).status).toBe(0);

    sleeper.signal("SIGCONT");
    steady.signal("SIGTERM");
    expect(await steady.status).toBe(0);
    await until(() => lastShare(sleeper)!.message.includes("4 partitions"));
    await produce(topic, 1);
    // It lingers, unless a late change in the group has flushed it.
    await until(
      async () =>
        /^stripeline_ingest_waiting_records 1$/m.test(await sleeper.get("metrics")) ||
        await java.run(`committed ${topic}`) === "801",
      50,
    );
    sleeper.signal("SIGTERM");
    expect(await sleeper.status).toBe(0);
    expect(await java.run(`committed ${topic}`)).toBe("801");
    expect(await replayLines(set, topic)).toEqual(await java.dump(topic));
  }, SLOW_MS);

  it("pauses in its group for longer than a session while members are away", async () => {
    const [{ set, members }, topic] = [await newSet(), await java.topic()];
    const ingest = startIngest(
      set,
      "--topic",
      topic,
      "--group",
      topic,
      "--linger",
      "10ms",
      "--metrics",
      "0",
    );
    await produce(topic, 10);
    await committed(topic, 10);
    for (const member of members.slice(0, 2)) renameSync(member, `${member}.away`);
    await produce(topic, 10);
    await until(() => ingest.has("trouble", /members of 5 away/));
    // The waits between 11 tries add up to more than the session of 6 s.
    const tries = /retries_total\{part="archive"\} (1[1-9]|[2-9]\d)/;
    await until(async () => tries.test(await ingest.get("metrics")), 200);
    await until(async () => JSON.parse(await ingest.get("health")).lag === 10, 50);
    expect(JSON.parse(await ingest.get("health"))).toMatchObject({ status: "stalled" });
    await until(async () => /member_up\{position="1"\} 0/.test(await ingest.get("metrics")), 50);
    const metrics = await ingest.get("metrics");
    expect(metrics).toMatch(/^stripeline_ingest_lag\{.*partition="0".*\} 10$/m);
    expect(metrics).toMatch(/^stripeline_ingest_records_total\{.*\} 10$/m);
    expect(metrics).toMatch(/^stripeline_ingest_commit_seconds_count [1-9]/m);
    expect([await java.run(`members ${topic}`), ingest.has("revoked")]).toEqual(["1", false]);

    renameSync(`${members[0]}.away`, members[0]);
    await committed(topic, 20);
    ingest.signal("SIGTERM");
    expect(await ingest.status).toBe(3);
    expect(await replayLines(set, topic)).toEqual(await java.dump(topic));
  }, SLOW_MS);

  it("reports expired records and a topic made again, and keeps to a retention", async () => {
    const [{ set }, topic] = [await newSet(), await java.topic()];
    await java.send("plain", topic, 0, messages(3));
    expect(await startIngest(set, "--topic", topic, "--until-end").status).toBe(0);
    await java.send("plain", topic, 0, messages(5, 3));
    const before = await java.dump(topic);
    await java.run(`expire ${topic} 6`);
    const late = startIngest(set, "--topic", topic, "--until-end");
    expect([await late.status, late.has("records-expired", /offsets 3 to 5/)]).toEqual([4, true]);

    const ingest = startIngest(set, "--topic", topic, "--group", topic, "--linger", "10ms");
    await committed(topic, 8);
    await java.run(`delete ${topic}`);
    await java.topic(2, "", topic);
    await until(() => ingest.has("topic-remade"));
    await produce(topic, 30);
    await committed(topic, 30);
    ingest.signal("SIGTERM");
    expect(await ingest.status).toBe(0);
    const after = await java.dump(topic);
    expect(await replayLines(set, topic)).toEqual([
      ...before.slice(0, 3),
      ...before.slice(6),
      ...after,
    ]);

    expect((await stripeline(["reclaim", set, "--max-age", "1d"])).status).toBe(0);
    expect(await replayLines(set, topic)).toEqual(after);
    expect((await stripeline(["reclaim", set, "--max-size", "0"])).status).toBe(0);
    expect(await startIngest(set, "--topic", topic, "--until-end").status).toBe(0);
    expect(await replayLines(set, topic)).toEqual([]);
  }, SLOW_MS);

  it("ends on a topic whose last offsets are markers, or an open transaction", async () => {
    const [{ set }, topic] = [await newSet(), await java.topic()];
    await java.run(`producer careful transactional.id ${topic}`);
    for (const [round, end] of ["commit", "abort", "commit", "abort", "flush"].entries()) {
      await java.run("begin careful");
      await java.send("careful", topic, 0, messages(2, 2 * round));
      await java.run(`${end} careful`);
    }
    const ingest = startIngest(set, "--topic", topic, "--group", topic, "--until-end");
    expect([await ingest.status, await java.run(`committed ${topic}`)]).toEqual([0, "12"]);
    expect((await replayLines(set, topic)).map((it) => it.split(" ")[1]).join()).toBe("0,1,6,7");
    await java.run("abort careful");
  }, SLOW_MS);

  it("names a missing topic, and a property that the client does not have", async () => {
    const { set } = await newSet();
    expect(await stripeline(["ingest", set, "--topic", "absent", "--log", "text"]))
      .toMatchObject({ status: 1, stderr: expect.stringContaining('no topic "absent"') });
    expect(await stripeline(["ingest", set, "--topic", "absent", "-X", "no.such=1"]))
      .toMatchObject({ status: 2, stderr: expect.stringMatching(/"failed".*no\.such/) });
  }, SLOW_MS);

  it("is measured by bench ingest", async () => {
    const bench = await stripeline(["bench", "ingest", "--size", "2MiB", "--runs", "1", "--json"]);
    expect(bench.status, bench.stderr).toBe(0);
    expect(JSON.parse(bench.stdout)).toMatchObject({
      records: 2048,
      rows: [{ work: "ingest" }, { work: "consume and discard" }, { work: "kcat to a file" }],
    });
  }, SLOW_MS);
});
