/** What the Kafka commands do without a broker. `npm run test:kafka` has the rest. */
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { createArchive } from "../../pipelines/archive/open.ts";
import { runIngest } from "../../pipelines/kafka/ingest.ts";
import { ON_DENO, scratch } from "../adapters/scratch.ts";
import { stripeline } from "../support/command.ts";
import { MemoryKafka } from "../support/kafka/memory-kafka.ts";
import { messages } from "../support/kafka/records.ts";

async function setWithTopic(): Promise<string> {
  const folder = scratch();
  const setFile = join(folder, "t.set");
  const archive = await createArchive({
    setFile,
    members: [..."abc"].map((it) => join(folder, it)),
  });
  const kafka = new MemoryKafka().create("t");
  kafka.append("t", 0, [...messages(2), ...messages(2, Date.now())]);
  await runIngest(archive, { topics: ["t"], untilEnd: true }, { kafka: kafka.client() });
  await archive.close();
  return setFile;
}

describe("the Kafka commands", () => {
  it("replay what reclaim's retention leaves, which status shows", async () => {
    const set = await setWithTopic();
    expect(await stripeline(["reclaim", set, "--max-age", "1d", "--topic", "t"]))
      .toMatchObject({ status: 0, stdout: expect.stringContaining("1 partition") });
    const { stdout } = await stripeline(["replay", set, "--topic", "t"]);
    expect(stdout.trim().split("\n").map((line) => JSON.parse(line).offset)).toEqual([2, 3]);
    expect((await stripeline(["status", set])).stdout).toMatch(/t +1 partition +2 records/);
  });

  it("give the command that installs a missing client", async () => {
    const args = ["ingest", await setWithTopic(), "--topic", "t", "--brokers", "127.0.0.1"];
    const env = { NODE_PATH: undefined, npm_config_prefix: scratch() };
    const command = ON_DENO
      ? "deno add npm:@platformatic/kafka"
      : "npm install --global node-rdkafka";
    expect(await stripeline(args, { env }))
      .toMatchObject({ status: 1, stderr: expect.stringContaining(command) });
  });

  it("refuse a malformed property without repeating it", async () => {
    const args = ["ingest", await setWithTopic(), "--topic", "t", "-X", "sasl.password hunter2"];
    expect(await stripeline([...args, "--log", "text"]))
      .toMatchObject({ status: 2, stderr: "error: --property number 1 is not NAME=VALUE\n" });
  });

  it("end a JSON log with a line of JSON, whatever the failure's text holds", async () => {
    const args = ["ingest", "no\x7f\n.set", "--topic", "t", "--json"];
    const { status, stdout, stderr } = await stripeline(args, { cwd: scratch() });
    const { message } = JSON.parse(stdout).error;
    expect([status, message]).toEqual([1, expect.stringContaining(".set")]);
    expect(JSON.parse(stderr))
      .toEqual({ time: expect.any(String), level: "error", event: "failed", message });
  });
});
