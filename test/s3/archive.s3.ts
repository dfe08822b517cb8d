import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { MiB } from "../../core/units.ts";
import { createArchive, openArchive, s3Store } from "../../mod.ts";
import { DUMMY_KEYS } from "../adapters/s3/loopback.ts";
import { scratch } from "../adapters/scratch.ts";
import { startStripeline, stripeline } from "../support/command.ts";
import { ENDPOINT, faultyProxy, newBucket, uploadsIn } from "./server.ts";

const env = {
  AWS_ACCESS_KEY_ID: DUMMY_KEYS.accessKeyId,
  AWS_SECRET_ACCESS_KEY: DUMMY_KEYS.secretAccessKey,
};
const urlOf = (path: string, endpoint = ENDPOINT) => `s3://${path}?endpoint=${endpoint}`;

describe("an archive on buckets", () => {
  it("mixes them with directories, and replaces either with the other", async () => {
    const [cwd, bucket] = [scratch(), newBucket()];
    const run = (...args: string[]) => stripeline(args, { cwd, env });
    let isDown = false;
    const flaky = urlOf(`${bucket}/2`, await faultyProxy(() => isDown ? "reset" : undefined));
    const bytes = randomBytes(12 * MiB);
    writeFileSync(`${cwd}/file`, bytes);
    const members = ["d0", urlOf(`${bucket}/1`), flaky, urlOf(`${bucket}/3`)];
    expect(await run("init", "set", ...members)).toMatchObject({ status: 0, stderr: "" });
    expect(await run("put", "set", "file")).toMatchObject({ status: 0, stderr: "" });

    isDown = true;
    expect(await run("status", "set")).toMatchObject({ status: 3 });
    expect(Buffer.compare((await run("cat", "set", "file")).bytes, bytes)).toBe(0);
    const moved = urlOf(`${bucket}/0`);
    const replace = ["--replace", `${flaky}=d=2`, "--replace", `d0=${moved}`];
    expect(await run("repair", "set", ...replace)).toMatchObject({ status: 0 });
    expect(JSON.parse(readFileSync(`${cwd}/set`, "utf8")).members)
      .toEqual([moved, members[1], "d=2", members[3]]);
    expect(await run("attach", "two", "d=2", moved)).toMatchObject({ status: 0 });
    expect(Buffer.compare((await run("cat", "two", "file")).bytes, bytes)).toBe(0);
  });

  it("names a wrong key, and never prints it", async () => {
    const members = [0, 1].map((at) => urlOf(`${newBucket()}/${at}`));
    const wrong = { ...env, AWS_SECRET_ACCESS_KEY: "HUSH" };
    const { status, stderr } = await stripeline(["init", "set", ...members], {
      cwd: scratch(),
      env: wrong,
    });
    expect([status, stderr.includes("HUSH")]).toEqual([1, false]);
    expect(stderr).toContain("SignatureDoesNotMatch");
  });

  it("has the uploads of a killed writer cleared by reclaim", async () => {
    const [cwd, bucket] = [scratch(), newBucket()];
    const members = [0, 1].map((at) => urlOf(`${bucket}/${at}`));
    await stripeline(["init", "set", ...members], { cwd, env });
    const writer = startStripeline(["put", "set", "-", "--name", "x"], { cwd, env });
    writer.stdin.write(randomBytes(24 * MiB));
    for (const member of members) {
      const store = s3Store(member, { credentials: DUMMY_KEYS });
      while ((await store.list("drafts")).length === 0) await sleep(50);
    }
    writer.kill("SIGKILL");
    await once(writer, "close");
    expect(await uploadsIn(bucket)).toHaveLength(2);
    expect(await stripeline(["reclaim", "set"], { cwd, env })).toMatchObject({ status: 0 });
    expect(await uploadsIn(bucket)).toEqual([]);
  });

  it("keeps all that several writers had acknowledged beside a reclaim", async () => {
    const [directory, bucket] = [scratch(), newBucket()];
    const members = () => [
      directory,
      ...[1, 2].map((at) => s3Store(urlOf(`${bucket}/${at}`), { credentials: DUMMY_KEYS })),
    ];
    const reclaimer = await createArchive({ members: members(), code: "xor:2+1" });
    const expected = new Map<string, string>();
    let writers = 3;
    const write = async (writer: number) => {
      const archive = await openArchive(members());
      for (let round = 0; round < 5; round++) {
        const [name, text] = [`${writer}/${round % 2}`, randomBytes(30_000).toString("hex")];
        const attempt = (): Promise<unknown> =>
          archive.write(name, text).catch((error) => {
            if (error._tag !== "Fenced") throw error;
            return attempt();
          });
        await attempt();
        expected.set(name, text);
      }
    };
    const reclaim = async () => {
      // With no grace, the first rounds take the live writers for dead.
      for (let round = 0; writers > 0; round++) {
        await reclaimer.reclaim({ graceMs: round < 2 ? 0 : "1h" });
      }
    };
    await Promise.all([reclaim(), ...[0, 1, 2].map((it) => write(it).finally(() => writers--))]);
    await reclaimer.reclaim({ graceMs: 0 });

    const reader = await openArchive(members().slice(1), { onWarning() {} });
    expect(expected.size).toBe(6);
    for (const [name, text] of expected) {
      expect(Buffer.from(await reader.read(name)).toString() === text).toBe(true);
    }
  });
});
