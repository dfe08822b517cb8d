/** Runs each example as its header says. */
import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { cpSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { createArchive } from "../../mod.ts";
import { serve } from "../adapters/s3/loopback.ts";
import { scratch, shell } from "../adapters/scratch.ts";
import { type CommandOptions, stripeline } from "../support/command.ts";
import { makeProject, ROOT } from "../support/package.ts";

async function run(example: string, options: CommandOptions = {}): Promise<string> {
  const cwd = makeProject(options.cwd ?? scratch());
  cpSync(join(ROOT, "examples"), cwd, { recursive: true });
  const { status, stdout, stderr } = await stripeline(["run", example], { ...options, cwd });
  expect(status, stderr).toBe(0);
  return stdout;
}

const archiveIn = (cwd: string) =>
  createArchive({ setFile: `${cwd}/my.set`, members: ["a", "b", "c"].map((it) => `${cwd}/${it}`) });

describe("the example", () => {
  it("nightly-backup stores tonight, and removes only the oldest nights", async () => {
    const cwd = scratch();
    const archive = await archiveIn(cwd);
    for (const name of ["2001-01-01/x", "2001-01-02/x", "1-other"]) {
      await archive.write(name, "old");
    }
    shell(
      cwd,
      "mkdir -p work/node_modules; echo new > work/x; touch work/y.tmp work/node_modules/z",
    );
    const printed = await run("nightly-backup.ts", {
      cwd,
      env: { SET: "my.set", FROM: "work", KEEP: "2" },
    });
    const [, today] = /^Stored (.*)\. Removed: 2001-01-01\.$/m.exec(printed)!;
    expect((await archive.list()).filter(({ kind }) => kind === "file").map(({ name }) => name))
      .toEqual(["1-other", "2001-01-02/x", `${today}/work/x`]);
  });

  it("encode-download gives shards of which four will do", async () => {
    const [cwd, bytes] = [scratch(), randomBytes(3_000_000)];
    const { endpoint } = await serve(async (_, response) => {
      response.write(bytes.subarray(0, 1_000_001));
      await sleep(50);
      response.end(bytes.subarray(1_000_001));
    });
    const options = { cwd, env: { FROM: `${endpoint}/big`, SHARDS: "shards" } };
    await run("encode-download.ts", options);
    expect(readdirSync(`${cwd}/shards`)).toHaveLength(6);
    for (const lost of [0, 2]) rmSync(`${cwd}/shards/shard.${lost}`);
    expect(Buffer.compare((await stripeline(["run", "decode"], options)).bytes, bytes)).toBe(0);
  });

  it("custom-code reads with two members lost", async () => {
    expect(await run("custom-code.ts")).toBe("square survives any 2 lost members.\nTwo can go.\n");
  });

  it("logged-rdp reads through its log with two members lost", async () => {
    expect(await run("logged-rdp.ts")).toBe("Parity can wait.\n");
  });

  it("custom-operator drops recent repeats", async () => {
    const options = { input: "a\nb\na\nc\na\n", env: { REMEMBER: "2" } };
    expect(await run("custom-operator.yaml", options)).toBe("a\nb\nc\na\n");
  });

  it("effect-service saves and finds notes", async () => {
    const cwd = scratch();
    await archiveIn(cwd);
    expect(await run("effect-service.ts", { cwd, env: { SET: "my.set" } }))
      .toBe("shopping: Two spare disks\ntravel: no such note\n");
  });
});
