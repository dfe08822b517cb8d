/** Fetches Apache Kafka and the clients into a cache folder, once for each machine. */
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import process from "node:process";

const KAFKA = "4.4.0";
const JARS = [
  `org.apache.kafka:kafka_2.13:${KAFKA}`,
  `org.apache.kafka:kafka-tools:${KAFKA}`,
  "org.slf4j:slf4j-simple:1.7.36",
];
const CLIENTS = ["node-rdkafka@3.6.1", "@platformatic/kafka@2.15.0"];

const cache = join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "stripeline/kafka");

/** Where the clients are, for `NODE_PATH`. */
export const clientModules = join(cache, "clients/node_modules");
/** The broker and Kafka's own tools, for `java -cp`. */
export const classPath = join(cache, "broker/libs/*");

function run(program, args, options = {}) {
  console.error(`+ ${program} ${args.join(" ")}`);
  execFileSync(program, args, { stdio: ["ignore", 2, 2], ...options });
}

const hasProgram = (name) => spawnSync("sh", ["-c", `command -v ${name}`]).status === 0;

/** Installs each Debian package whose condition is false. */
function ensurePackages(present) {
  const missing = Object.keys(present).filter((name) => !present[name]);
  if (missing.length === 0) return;
  if (!hasProgram("apt-get")) throw new Error(`Install these first: ${missing.join(", ")}`);
  const [program, ...prefix] = process.getuid() === 0 ? ["env"] : ["sudo", "env"];
  const apt = [...prefix, "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"];
  run(program, [...apt, "update"]);
  run(program, [...apt, "install", "--no-install-recommends", ...missing]);
}

/** Runs `make` in an empty folder of the cache, unless it has finished there for this `recipe`. */
function cached(name, recipe, make) {
  const folder = join(cache, name);
  const stamp = join(folder, "recipe");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === recipe) return;
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  make(folder);
  writeFileSync(stamp, recipe);
}

export function setUpBroker() {
  ensurePackages({ "default-jre-headless": hasProgram("java"), maven: hasProgram("mvn") });
  const coordinates = (jar) =>
    jar.replace(
      /(.*):(.*):(.*)/,
      "<groupId>$1</groupId><artifactId>$2</artifactId><version>$3</version>",
    );
  cached("broker", JARS.join(" "), (cwd) => {
    const dependencies = JARS.map((jar) => `<dependency>${coordinates(jar)}</dependency>`);
    writeFileSync(
      join(cwd, "pom.xml"),
      `<project><modelVersion>4.0.0</modelVersion>${coordinates("local:broker:0")}` +
        `<dependencies>${dependencies.join("")}</dependencies></project>`,
    );
    const goal = ["dependency:copy-dependencies", "-DoutputDirectory=libs"];
    run("mvn", ["--quiet", "--batch-mode", ...goal, "-DincludeScope=runtime"], { cwd });
  });
}

export function setUpClients() {
  const headers = ["/usr", "/usr/local"].map((top) => `${top}/include/librdkafka/rdkafkacpp.h`);
  ensurePackages({
    "default-jdk-headless": hasProgram("javac"),
    kcat: hasProgram("kcat"),
    openssl: hasProgram("openssl"),
    "g++": hasProgram("g++"),
    make: hasProgram("make"),
    python3: hasProgram("python3"),
    "librdkafka-dev": headers.some(existsSync),
  });
  cached("clients", `${CLIENTS.join(" ")} abi ${process.versions.modules}`, (cwd) => {
    const manifest = { private: true, allowScripts: { "node-rdkafka": true } };
    writeFileSync(join(cwd, "package.json"), JSON.stringify(manifest));
    // The system's librdkafka has every codec, and saves minutes of compiling.
    const env = { ...process.env, BUILD_LIBRDKAFKA: "0", JOBS: "max" };
    run("npm", ["install", "--prefix", cwd, "--loglevel=error", ...CLIENTS], { cwd, env });
  });
}
