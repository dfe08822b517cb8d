/** Runs test/s3 on Node and Deno against moto's S3 server on loopback. Needs Python 3 with venv. */
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { devNull } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { createInterface } from "node:readline";
import { root } from "./project.mjs";

const MOTO = "5.2.1";

// No test may come by real keys, or by a server other than this one.
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("AWS_"))),
  AWS_SHARED_CREDENTIALS_FILE: devNull,
  AWS_CONFIG_FILE: devNull,
  AWS_EC2_METADATA_DISABLED: "true",
  // Small pages, so that most listings have several.
  MOTO_S3_DEFAULT_MAX_KEYS: "8",
};
const run = (command, ...args) => execFileSync(command, args, { cwd: root, env, stdio: "inherit" });

function installMoto() {
  const venv = join(root, "build", `moto-${MOTO}`);
  const python = join(venv, "bin", "python");
  if (!existsSync(join(venv, "installed"))) {
    run("python3", "-m", "venv", venv);
    run(python, "-m", "pip", "install", "--quiet", `moto[s3]==${MOTO}`, "flask", "flask-cors");
    writeFileSync(join(venv, "installed"), "");
  }
  return python;
}

// It ends with its stdin, and so with this process, however that ends.
const server = spawn(installMoto(), ["test/s3/server.py"], {
  cwd: root,
  env,
  stdio: ["pipe", "pipe", "ignore"],
});
const [port] = await Promise.race([
  once(createInterface(server.stdout), "line"),
  once(server, "exit").then(() => []),
]);
try {
  if (!port) throw new Error("moto did not start; remove build/moto-* to install it again");
  env.STRIPELINE_TEST_S3 = env.AWS_ENDPOINT_URL = `http://127.0.0.1:${port}`;
  const runtimes = process.argv.length > 2 ? process.argv.slice(2) : ["node", "deno"];
  if (runtimes.includes("node")) {
    run(
      process.execPath,
      "node_modules/vitest/vitest.mjs",
      "run",
      "--config",
      "test/s3/vitest.config.ts",
    );
  }
  if (runtimes.includes("deno")) {
    const files = readdirSync(join(root, "test/s3")).filter((name) => name.endsWith(".s3.ts"));
    const deno = ["node_modules/deno/bin.cjs", "test", "--allow-all", "--no-check"];
    run(process.execPath, ...deno, ...files.map((name) => `test/s3/${name}`));
  }
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  server.stdin.end();
}
