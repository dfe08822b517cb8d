/** What needs a broker of the test's own: TLS, logins, restarts and damage. */
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { freePort, startBroker } from "../../scripts/kafka-broker.mjs";
import { shell } from "../adapters/scratch.ts";
import { stripeline } from "../support/command.ts";
import { kcat, newSet, replayLines, SLOW_MS, startIngest } from "../support/kafka/real-kafka.ts";
import { until } from "../support/kafka/records.ts";
import { upTo } from "../support/sweep.ts";

const PASSWORD = "dummy-Passw0rd";
let folder: string;
let secure: string;
let broker: Awaited<ReturnType<typeof startBroker>>;

const produce = (topic: string, lines: readonly unknown[], ...more: string[]) =>
  kcat(["-P", "-t", topic, ...more], `${lines.join("\n")}\n`, broker.address);
const valuesOf = (lines: string[]) =>
  lines.map((it) =>
    String.fromCharCode(...it.split(" x")[1].match(/../g)!.map((it) => parseInt(it, 16)))
  );

function propertiesFile(mechanism: string, password = PASSWORD): string {
  const path = join(folder, `${mechanism}-${password.length}.conf`);
  const lines = [
    `bootstrap.servers=${secure}`,
    "security.protocol=SASL_SSL",
    `ssl.ca.location=${folder}/ca.pem`,
    `sasl.mechanism=${mechanism}`,
    "sasl.username=tester",
    `sasl.password=${password}`,
  ];
  writeFileSync(path, lines.join("\n"));
  return path;
}

describe("stripeline ingest, on a broker of its own,", () => {
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "stripeline-"));
    const request = "openssl req -x509 -days 2 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256";
    shell(
      folder,
      `exec 2>/dev/null; ${request} -subj /CN=ca -keyout ca.key -out ca.pem
      ${request} -subj /CN=broker -CA ca.pem -CAkey ca.key -keyout key.pem -out cert.pem \
        -addext subjectAltName=IP:127.0.0.1,DNS:localhost -addext basicConstraints=CA:FALSE
      cat key.pem cert.pem > keystore.pem`,
    );
    const port = await freePort();
    secure = `127.0.0.1:${port}`;
    const module = "org.apache.kafka.common.security";
    broker = await startBroker({
      listeners: { SASL_SSL: port },
      format: ["--add-scram", `SCRAM-SHA-512=[name=tester,password=${PASSWORD}]`],
      properties: {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": join(folder, "keystore.pem"),
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-512",
        "listener.name.sasl_ssl.plain.sasl.jaas.config":
          `${module}.plain.PlainLoginModule required user_tester="${PASSWORD}";`,
        "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config":
          `${module}.scram.ScramLoginModule required;`,
      },
    });
    await produce("secure", ["one", "two"], "-H", "none");
  }, SLOW_MS);
  afterAll(async () => {
    await broker?.stop();
    rmSync(folder, { recursive: true });
  }, SLOW_MS);

  // Only PLAIN for ingest: before 2.6.1, librdkafka's SCRAM is refused by Kafka 4.
  it("logs in over TLS by PLAIN and by SCRAM, and keeps no secret", async () => {
    const { set, folder } = await newSet();
    const args = (
      mechanism: string,
    ) => [set, "--topic", "secure", "--properties-file", propertiesFile(mechanism)];
    const ingest = await stripeline(["ingest", ...args("PLAIN"), "--until-end"]);
    const replay = await stripeline(["replay", ...args("SCRAM-SHA-512"), "--to-topic", "copy"]);
    expect([ingest.status, replay.status], ingest.stderr + replay.stderr).toEqual([0, 0]);
    expect(await kcat(["-C", "-e", "-t", "copy", "-f", "%s %h;"], "", broker.address))
      .toBe("one none=NULL;two none=NULL;");
    const stored = shell(folder, "find . -type f -exec cat {} +");
    expect(ingest.stderr + replay.stderr + stored).not.toContain(PASSWORD);
  }, SLOW_MS);

  it("says what is wrong with a login, and not the password", async () => {
    const { set } = await newSet();
    const ingest = (...args: string[]) => stripeline(["ingest", set, "--topic", "secure", ...args]);
    const wrong = await ingest("--properties-file", propertiesFile("PLAIN", "not-this"));
    expect(wrong).toMatchObject({ status: 1, stderr: expect.stringContaining("AUTHENTICATION") });
    expect(wrong.stderr).not.toContain("not-this");
    expect(await ingest("--brokers", secure))
      .toMatchObject({ status: 1, stderr: expect.stringContaining("security.protocol") });
  }, SLOW_MS);

  it("goes on after the broker is killed and started again", async () => {
    const { set } = await newSet();
    await produce("steady", upTo(100));
    const args = ["--brokers", broker.address, "--topic", "steady", "--linger", "10ms"];
    const ingest = startIngest(set, ...args, "--metrics", "0");
    await until(() => ingest.has("started"));
    const hasStored = async (count: number) =>
      (await ingest.get("metrics"))
        .includes(`records_total{topic="steady"} ${count}\n`);
    await until(() => hasStored(100), 50);
    await broker.halt("SIGKILL");
    await until(() => ingest.has("trouble"));
    await broker.start();
    await produce("steady", upTo(200).slice(100));
    await until(() => hasStored(200), 50);
    ingest.signal("SIGTERM");
    expect([await ingest.status, ingest.has("recovered")]).toEqual([0, true]);
    expect(valuesOf(await replayLines(set, "steady"))).toEqual(upTo(200).map(String));
  }, SLOW_MS);

  it("stops at a batch that has rotted on the broker, and does not take it for a gap", async () => {
    const { set } = await newSet();
    for (const value of ["before", "rotten", "after"]) await produce("rot", [value]);
    const file = join(broker.data, "rot-0", `${"0".repeat(20)}.log`);
    const sound = readFileSync(file, "latin1");
    const args = ["--brokers", broker.address, "--topic", "rot", "--until-end", "--give-up", "1s"];
    writeFileSync(file, sound.replace("rotten", "rotted"), { encoding: "latin1", flag: "r+" });
    expect(await stripeline(["ingest", set, ...args]))
      .toMatchObject({
        status: 1,
        stderr: expect.stringMatching(/"failed".*(checksum|Bad message)/),
      });
    writeFileSync(file, sound, { encoding: "latin1", flag: "r+" });
    expect((await stripeline(["ingest", set, ...args])).status).toBe(0);
    expect(valuesOf(await replayLines(set, "rot"))).toEqual(["before", "rotten", "after"]);
  }, SLOW_MS);
});
