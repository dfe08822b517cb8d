import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { beforeAll, describe, expect, it } from "vitest";
import { LiveView } from "../../cli/graphs/live-view.ts";
import { createArchive } from "../../mod.ts";
import { BUILT_IN_GRAPHS } from "../../pipelines/graphs/built-in.ts";
import { ON_DENO, scratch, shell } from "../adapters/scratch.ts";
import { stripeline } from "../support/command.ts";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const COMMAND = `${ROOT}scripts/stripeline.cjs`;
/** Only Node lends the library to a folder that has none. */
const NODE = ON_DENO ? "node" : process.execPath;

const SHOUT = `
import { map } from "rxjs";
import { defineOperator } from "stripeline";
import * as z from "zod";
export const shout = defineOperator(
  { name: "shout", summary: "", takes: "bytes", gives: "text", options: z.strictObject({}) },
  () => map((bytes: Uint8Array) => new TextDecoder().decode(bytes).toUpperCase()),
);`;
const SCRIPT = `
import { batch, fromStdin, stage, toFile } from "stripeline";
import { shout } from "./shout.ts";
await using _ = { [Symbol.asyncDispose]: async () => {} };
const tell = stage(async (text: string) => (console.log("took"), text));
await fromStdin().pipe(shout(), tell, batch({ count: 9 }), stage((all) => all.join(""))).to(toFile("out")).run();
console.log("finished");`;

function folder(files: Record<string, string>): string {
  const cwd = scratch();
  for (const [name, text] of Object.entries(files)) writeFileSync(`${cwd}/${name}`, text);
  return cwd;
}

const onNode = (cwd: string, ...args: string[]) =>
  spawnSync(NODE, [COMMAND, ...args], { cwd, input: "abc", encoding: "utf8" });

beforeAll(async () => void await stripeline(["--version"]), 120_000);

describe("a script in a folder without node_modules", () => {
  it("drains at Ctrl-C, and does not go on as if it had finished", async () => {
    const cwd = folder({ "main.ts": SCRIPT, "shout.ts": SHOUT });
    const child = spawn(NODE, [COMMAND, "run", "main.ts"], { cwd });
    let stdout = "";
    child.stdout.on("data", (text) => stdout += text).once(
      "data",
      () => process.kill(child.pid!, "SIGINT"),
    );
    child.stdin.write("abc");
    const [status] = await once(child, "close");
    expect([status, stdout, readFileSync(`${cwd}/out`, "utf8")]).toEqual([130, "took\n", "ABC"]);
  });

  it("fails if it waits for what can never happen", () => {
    const cwd = folder({ "main.mjs": "await new Promise(() => {});" });
    const { status, stderr } = onNode(cwd, "run", "main.mjs");
    expect([status, stderr]).toEqual([1, expect.stringContaining("did not finish")]);
  });

  it("is checked without being run, and may not write", () => {
    const early = `import { mkdirSync } from "node:fs"; mkdirSync("made");`;
    const cwd = folder({ "main.ts": SCRIPT, "shout.ts": SHOUT, "early.ts": early });
    expect(onNode(cwd, "check", "main.ts")).toMatchObject({
      status: 0,
      stdout: "main.ts: no mistakes.\n",
    });
    expect(onNode(cwd, "check", "early.ts")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("mkdirSync"),
    });
    expect(readdirSync(cwd).sort()).toEqual(["early.ts", "main.ts", "shout.ts"]);
  });

  it("runs as a default export, and its errors keep their exit status", () => {
    const lost = `import { DataLost, fromItems, toFunction } from "stripeline";
      export default fromItems([1]).to(toFunction(() => { throw new DataLost(process.argv[2]); }));`;
    expect(onNode(folder({ "lost.ts": lost }), "run", "lost.ts", "gone")).toMatchObject({
      status: 4,
      stderr: "error: gone\n",
    });
  });

  it("lends its operators to a pipeline file", () => {
    const yaml = "modules: [./shout.ts]\npipeline: [source: stdin, operator: shout, sink: stdout]";
    expect(onNode(folder({ "p.yaml": yaml, "shout.ts": SHOUT }), "run", "p.yaml")).toMatchObject({
      status: 0,
      stdout: "ABC",
    });
  });
});

it("runs the same script under deno run", () => {
  const dependencies = { stripeline: "*", rxjs: "*", zod: "*" };
  const cwd = folder({
    "main.ts": SCRIPT,
    "shout.ts": SHOUT,
    "package.json": JSON.stringify({ type: "module", dependencies }),
  });
  mkdirSync(`${cwd}/node_modules`);
  for (const name of Object.keys(dependencies)) {
    symlinkSync(
      name === "stripeline" ? ROOT : `${ROOT}node_modules/${name}`,
      `${cwd}/node_modules/${name}`,
    );
  }
  const deno = [`${ROOT}node_modules/deno/bin.cjs`, "run", "-A", "main.ts"];
  expect(spawnSync(NODE, deno, { cwd, input: "abc", encoding: "utf8" })).toMatchObject({
    status: 0,
    stdout: "took\nfinished\n",
  });
  expect(readFileSync(`${cwd}/out`, "utf8")).toBe("ABC");
});

describe("pipeline files", () => {
  it("run as they were edited, and so does the archive's design", async () => {
    const printed = (name: string): string => JSON.stringify(BUILT_IN_GRAPHS[name]());
    const cwd = folder({
      "backup.json": printed("backup").replace("${GLOB:-**}", "*.txt"),
      "design.json": printed("archive").replaceAll(
        '"aggregateStripe"',
        '"aggregateStripe","packWrites":1',
      ),
    });
    shell(cwd, "mkdir in; echo a > in/a.txt; echo b > in/b.log");
    const members = ["m0", "m1", "m2"].map((it) => `${cwd}/${it}`);
    const archive = await createArchive({ members, code: "xor:2+1", setFile: `${cwd}/set` });
    const countObjects = (): number => Number(shell(cwd, "find m0 -type f | wc -l"));

    const empty = countObjects();
    expect(await stripeline(["run", "backup.json"], { cwd, env: { FROM: "in", SET: "set" } }))
      .toMatchObject({ status: 0, stdout: "", stderr: "" });
    expect((await archive.list()).map((it) => it.name)).toEqual(["in/a.txt"]);
    const onePack = countObjects() - empty;
    await stripeline(["put", "set", "in/a.txt", "in/b.log", "--design", "design.json"], { cwd });
    expect(countObjects() - empty).toBe(3 * onePack);
  });

  it("are checked with their lines, and exit with 2", async () => {
    const cwd = folder({ "p.yaml": "pipeline:\n  - source: stdn\n  - sink: file\n    pth: out\n" });
    const { status, stdout, stderr } = await stripeline(["check", "p.yaml", "--json"], { cwd });
    expect(status).toBe(2);
    expect(JSON.parse(stdout).mistakes).toMatchObject([{ file: "p.yaml", line: 2 }, { line: 4 }]);
    expect(stderr).toContain('p.yaml:2:5: There is no source "stdn". Did you mean "stdin"?');
    expect(readdirSync(cwd)).toEqual(["p.yaml"]);
  });
});

it("shows rates and queues in place, and gives way to other output", () => {
  const written: unknown[] = [];
  const terminal = { columns: 100, write: (text: unknown) => written.push(text) > 0 };
  const view = new LiveView(terminal, []);
  const after = (seconds: number, items: number) => ({
    elapsedMs: seconds * 1000,
    isStopped: false,
    isDegraded: false,
    steps: [{
      name: "file",
      role: "sink" as const,
      depth: 0,
      items,
      bytes: items * 1024,
      queued: 7,
    }],
  });
  view.update(after(1, 1000));
  view.update(after(3, 5096));
  terminal.write("warning\n");
  view.close();
  expect(String(written[1]).split("\n")[1].split(/ {2,}/)).toEqual([
    "to file",
    "5,096",
    "2,048",
    "5.0 MiB",
    "2.0 MiB/s",
    "7",
  ]);
  expect(written.slice(2)).toEqual(["\r\x1b[2A\x1b[J", "warning\n"]);
});
