import { Buffer } from "node:buffer";
import type { ChildProcess } from "node:child_process";
import { once } from "node:events";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { startStripeline } from "../support/command.ts";
import { noise } from "../support/sweep.ts";
import { scene } from "../support/scene.ts";

const BIG = noise(12_000_000, 1);

/** Signals the command once it is writing to `member`, and waits for its end. */
async function interrupt(child: ChildProcess, member: string, signal: NodeJS.Signals) {
  const ended = once(child, "exit");
  const isWriting = () => readdirSync(join(member, "drafts")).length > 0;
  while (child.exitCode === null && !isWriting()) await sleep(1);
  // Not `child.kill`, after which Deno reports the signal in place of the exit status.
  if (child.exitCode === null) process.kill(child.pid!, signal);
  return (await ended)[0];
}

describe("after SIGKILL", () => {
  it("put has kept the earlier version, and reclaim clears what it left at once", async () => {
    const { cwd, archive, sh } = await scene({ big: "earlier" });
    const child = startStripeline(["put", "a.set", "-", "--name", "big"], { cwd });
    child.stdin.write(BIG);
    await interrupt(child, join(cwd, "m0"), "SIGKILL");
    expect(Buffer.from(await archive.read("big")).toString()).toBe("earlier");
    expect(await archive.reclaim()).toMatchObject({ sparedBytes: 0 });
    expect(sh("find m?/drafts -type f")).toBe("");
  });

  it.each(["put a.set big", "repair a.set", "reclaim a.set"])(
    "%s can be run again",
    async (line) => {
      const { cwd, archive, run, sh } = await scene();
      writeFileSync(join(cwd, "big"), BIG);
      writeFileSync(join(cwd, "junk"), BIG.subarray(0, 1_000_000));
      await archive.put(["big", "junk"].map((name) => join(cwd, name)));
      await archive.remove("junk");
      if (line.startsWith("repair")) sh("rm m0/segments/*");
      await interrupt(startStripeline(line.split(" "), { cwd }), join(cwd, "m0"), "SIGKILL");
      expect((await run(line)).status).toBe(0);
      expect(await archive.scrub()).toMatchObject({ health: "healthy" });
      sh("rm -r m1 m2");
      expect(Buffer.compare(await archive.read("big"), BIG)).toBe(0);
    },
  );
});

describe("Ctrl-C", () => {
  it("stops a put that waits for input, which tidies up", async () => {
    const { cwd, sh } = await scene({ a: "text" });
    const child = startStripeline(["put", "a.set", "-", "--name", "big"], { cwd });
    child.stdin.write(BIG);
    expect(await interrupt(child, join(cwd, "m0"), "SIGINT")).toBe(130);
    expect(sh("find m?/drafts -type f")).toBe("");
  });

  it("stops a cat that nobody reads", async () => {
    const { cwd } = await scene({ big: BIG });
    const child = startStripeline(["cat", "a.set", "big"], { cwd });
    await once(child.stdout, "readable");
    child.kill("SIGINT");
    expect(await once(child, "exit")).toEqual([null, "SIGINT"]);
  });
});
