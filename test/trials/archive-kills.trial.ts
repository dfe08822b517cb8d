/** SIGKILLs of commands that change an archive. What they had acknowledged must stay. */
import { Buffer } from "node:buffer";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, rmSync, watch, writeFileSync } from "node:fs";
import process from "node:process";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, it, onTestFinished } from "vitest";
import { seededRandom } from "../../adapters/seeded-random.ts";
import { KiB, MiB } from "../../core/units.ts";
import { createArchive, openArchive } from "../../mod.ts";
import { noise, shuffled, SOAK, upTo } from "../support/sweep.ts";
import { quiet, SEED, workplace } from "./tools.ts";

const KILLS = 22 * SOAK;
const MEMBERS = ["a", "b", "c", "d", "e"];

/** Prints each record's number once it is acknowledged. */
const APPENDER = `
  import { openArchive } from ${JSON.stringify(new URL("../../dist/mod.js", import.meta.url))};
  const stream = (await openArchive("a.set")).append(process.argv[1]);
  let next = 0;
  for (let lane = 0; lane < 8; lane++) (async () => {
    for (;;) {
      const number = next++;
      await stream.append(String(number).padEnd(1 + number * 997 % 40000, "."));
      console.log(number);
    }
  })();`;

async function scene(seed: number) {
  const place = workplace();
  const random = seededRandom(SEED * 100 + seed);
  const members = MEMBERS.map(place.at);
  await createArchive({ setFile: place.at("a.set"), members, code: "rs:3+2" });
  const open = (places = members) => openArchive(places, quiet);
  /** For each name, the contents that it may have. `undefined` is none. */
  const versions = new Map<string, (Uint8Array | undefined)[]>();
  let spanMs = 200;

  /** Writes new versions of some files into `tree`. */
  function change() {
    rmSync(place.at("tree"), { recursive: true, force: true });
    mkdirSync(place.at("tree"));
    const names = shuffled(upTo(12), random).slice(0, 5).map((it) => `tree/${it}`);
    for (const name of names) {
      const bytes = noise(random([100, 200 * KiB, 6 * MiB][random(3)]), random(2 ** 32));
      writeFileSync(place.at(name), bytes);
      versions.set(name, [...versions.get(name) ?? [undefined], bytes]);
    }
    return () => names.forEach((name) => versions.set(name, versions.get(name).slice(-1)));
  }

  return {
    ...place,
    random,
    open,
    change,
    someMembers: () => shuffled(members, random).slice(2),
    async store() {
      const acknowledge = change();
      await (await open()).put([place.at("tree")]);
      acknowledge();
    },
    /** Kills a command some time after its first write. Gives whether it was still running. */
    async interrupt(line: string, folder = "a/drafts") {
      const watcher = watch(place.at(folder));
      const command = place.start(line);
      await Promise.race([once(watcher, "change"), command.ended]);
      watcher.close();
      await Promise.race([sleep(random(Math.ceil(spanMs))), command.ended]);
      const wasKilled = await command.kill();
      // The delays settle on about the time that the command takes.
      spanMs *= wasKilled ? 1.15 : 0.6;
      return wasKilled;
    },
    async check(places = members) {
      const archive = await open(places);
      const listed = (await archive.list()).filter((it) => it.kind === "file").map((it) => it.name);
      expect(listed.filter((name) => !versions.has(name))).toEqual([]);
      for (const [name, allowed] of versions) {
        const bytes = listed.includes(name) ? await archive.read(name) : undefined;
        const isSame = (it) => it && bytes ? Buffer.compare(it, bytes) === 0 : it === bytes;
        expect(allowed.some(isSame), `${name} is old or new`).toBe(true);
      }
    },
    async checkHealthy() {
      await place.command("repair a.set");
      await place.command("reclaim a.set");
      await place.command("scrub a.set");
      expect(await place.bash("find . -path '*/drafts/*'")).toBe("");
    },
  };
}

it(`put, killed ${KILLS} times`, async () => {
  const set = await scene(1);
  await set.store();
  for (let kills = 0; kills < KILLS;) {
    const acknowledge = set.change();
    if (await set.interrupt("put a.set tree")) kills++;
    else acknowledge();
    await set.check();
    await set.check(set.someMembers());
    if (set.random(3) === 0) await set.store();
  }
  await set.checkHealthy();
  await set.check();
});

it(`reclaim, killed ${KILLS} times`, async () => {
  const set = await scene(2);
  for (let kills = 0; kills < KILLS;) {
    await set.store();
    if (await set.interrupt("reclaim a.set")) kills++;
    await set.check();
    await set.check(set.someMembers());
  }
  await set.checkHealthy();
  await set.check();
});

it(`repair of two lost members, killed ${KILLS} times`, async () => {
  const set = await scene(3);
  for (let round = 0; round < 3; round++) await set.store();
  for (let kills = 0; kills < KILLS;) {
    const [x, y] = shuffled(MEMBERS, set.random);
    for (const member of [x, y]) {
      rmSync(set.at(member), { recursive: true });
      mkdirSync(set.at(member));
    }
    const line = `repair a.set --replace ${x}=${x} --replace ${y}=${y}`;
    if (await set.interrupt(line, x)) kills++;
    await set.check();
    await set.command(line);
    await set.check(set.someMembers());
  }
  await set.checkHealthy();
});

it(`an appender, killed ${KILLS} times`, async () => {
  const set = await scene(4);
  const acknowledged: number[] = [];
  async function check(stream: number, places?: string[]) {
    let count = 0;
    for await (const record of (await set.open(places)).records(`s${stream}`)) {
      const expected = String(count).padEnd(1 + count++ * 997 % 40000, ".");
      expect(Buffer.from(record).toString() === expected).toBe(true);
    }
    expect(count).toBeGreaterThan(acknowledged[stream]);
  }
  for (const stream of upTo(KILLS)) {
    const args = ["--input-type=module", "--eval", APPENDER, `s${stream}`];
    const child = spawn(process.execPath, args, { cwd: set.cwd, stdio: ["ignore", "pipe", 2] });
    onTestFinished(() => void child.kill("SIGKILL"));
    const ended = once(child, "close");
    const lines = createInterface(child.stdout).on("line", (line) => {
      acknowledged[stream] = Math.max(+line, acknowledged[stream] ?? 0);
    });
    await Promise.race([once(lines, "line"), ended]);
    await sleep(set.random(1000));
    child.kill("SIGKILL");
    expect(await ended).toEqual([null, "SIGKILL"]);
    await check(stream);
    await check(stream, set.someMembers());
    if (set.random(3) === 0) await (await set.open()).reclaim();
  }
  await set.checkHealthy();
  for (const stream of upTo(KILLS)) await check(stream, set.someMembers());
});
