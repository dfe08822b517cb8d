/**
 * `npm run test:kafka [-- node|deno]`: the tests that need a real broker, on both runtimes at once.
 * It starts a broker unless `KAFKA_BROKERS` names one.
 */
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import process from "node:process";
import { startBroker } from "./kafka-broker.mjs";
import { clientModules, setUpBroker, setUpClients } from "./kafka-setup.mjs";
import { filesUnder, root } from "./project.mjs";

const files = filesUnder(join(root, "test")).filter((path) => path.endsWith(".kafka.ts"))
  .map((path) => `test/${path}`);
const RUNS = {
  node: ["node_modules/vitest/vitest.mjs", "run", "--config", "scripts/kafka-vitest.config.mjs"],
  deno: ["node_modules/deno/bin.cjs", "test", "--allow-all", "--no-check", "--parallel", ...files],
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(RUNS);
const unknown = names.find((name) => !Object.hasOwn(RUNS, name));
if (unknown) {
  console.error(`Expected node or deno, got ${JSON.stringify(unknown)}`);
  process.exit(2);
}

execFileSync(process.execPath, ["scripts/setup.mjs"], { cwd: root, stdio: "inherit" });
setUpBroker();
setUpClients();
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => process.exit(1));
const broker = process.env.KAFKA_BROKERS ? undefined : await startBroker();
const env = {
  ...process.env,
  KAFKA_BROKERS: process.env.KAFKA_BROKERS || broker.address,
  NODE_PATH: clientModules,
  UV_THREADPOOL_SIZE: "16",
};

async function run(name) {
  const child = spawn(process.execPath, RUNS[name], { cwd: root, env });
  const output = [];
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (it) => output.push(it));
  const [status] = await once(child, "close");
  console.log(`--- ${name}\n${output.join("")}`);
  return status === 0;
}

console.log(`Testing on ${names.join(" and ")} against ${env.KAFKA_BROKERS}`);
const passed = await Promise.all(names.map(run));
await broker?.stop();
process.exitCode = passed.every(Boolean) ? 0 : 1;
