/** One Apache Kafka node in KRaft mode, on loopback, with its data in a temporary folder. */
import { execFile, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { promisify } from "node:util";
import { classPath } from "./kafka-setup.mjs";

const HOST = "127.0.0.1";
const START_WITHIN_MS = 180_000;
const JAVA = [
  "-Xmx512m",
  "-XX:+UseSerialGC",
  "-XX:TieredStopAtLevel=1",
  // JMX is off, and this keeps a tool from starting it later on every interface.
  "-XX:+DisableAttachMechanism",
  "-Djava.net.preferIPv4Stack=true",
  "-cp",
  classPath,
];

/** Runs one of Kafka's own tools, by the name of its class, and gives its output. */
async function kafkaTool(name, args) {
  const quiet = "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn";
  return (await promisify(execFile)("java", [...JAVA, quiet, name, ...args])).stdout;
}

export async function freePort() {
  const server = createServer().listen(0, HOST);
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/**
 * Starts a broker, and resolves once it serves. `listeners` maps further protocols, such as
 * `SASL_SSL`, to ports; `properties` are added to its own; `format` to the storage tool's options.
 */
export async function startBroker({ port, listeners = {}, properties = {}, format = [] } = {}) {
  port ??= await freePort();
  const controller = `${HOST}:${await freePort()}`;
  const folder = mkdtempSync(join(tmpdir(), "stripeline-kafka-"));
  const file = join(folder, "server.properties");
  const served = Object.entries({ PLAINTEXT: port, ...listeners })
    .map(([protocol, at]) => `${protocol}://${HOST}:${at}`);
  const settings = {
    "process.roles": "broker,controller",
    "node.id": 1,
    "controller.quorum.voters": `1@${controller}`,
    "controller.listener.names": "CONTROLLER",
    "listeners": [...served, `CONTROLLER://${controller}`],
    "advertised.listeners": served,
    "listener.security.protocol.map": "CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,SSL:SSL," +
      "SASL_SSL:SASL_SSL,SASL_PLAINTEXT:SASL_PLAINTEXT",
    "log.dirs": join(folder, "data"),
    "offsets.topic.replication.factor": 1,
    "offsets.topic.num.partitions": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "transaction.state.log.num.partitions": 1,
    "group.initial.rebalance.delay.ms": 0,
    "group.min.session.timeout.ms": 1000,
    "log.cleaner.backoff.ms": 500,
    "log.cleaner.dedupe.buffer.size": 8 << 20,
    "log.segment.delete.delay.ms": 1000,
    ...properties,
  };
  writeFileSync(file, Object.entries(settings).map((pair) => `${pair.join("=")}\n`).join(""));

  let child;
  const isRunning = () => child?.exitCode === null && child.signalCode === null;
  const abandon = () => {
    if (isRunning()) child.kill("SIGKILL");
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  };

  function start() {
    child = spawn("java", [...JAVA, "kafka.Kafka", file], { stdio: ["ignore", "ignore", "pipe"] });
    return new Promise((resolve, reject) => {
      let tail = "";
      const timer = setTimeout(() => child.kill("SIGKILL"), START_WITHIN_MS);
      child.stderr.on("data", (text) => {
        if ((tail + text).includes("Kafka Server started")) resolve(clearTimeout(timer));
        tail = (tail + text).slice(-4000);
      });
      child.on("error", reject).on("close", () => {
        clearTimeout(timer);
        reject(new Error(`Kafka did not start:\n${tail}`));
      });
    });
  }

  async function halt(signal = "SIGTERM") {
    if (!isRunning()) return;
    child.kill(signal);
    await once(child, "close");
  }

  process.once("exit", abandon);
  const id = randomBytes(16).toString("base64url");
  await kafkaTool("kafka.tools.StorageTool", [
    "format",
    `--cluster-id=${id}`,
    "-c",
    file,
    ...format,
  ]);
  await start();
  return {
    address: `${HOST}:${port}`,
    data: settings["log.dirs"],
    /** Ends the process and keeps its data, for `start`. */
    halt,
    start,
    /** Ends the process and removes its data. */
    async stop() {
      await halt("SIGKILL");
      abandon();
      process.off("exit", abandon);
    },
  };
}
