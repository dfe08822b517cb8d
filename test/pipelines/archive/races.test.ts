import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import type { Archive } from "../../../mod.ts";
import { scratch } from "../../adapters/scratch.ts";
import { at, hex, seeds, SOAK, upTo } from "../../support/sweep.ts";
import { crowd, killInCrowd, Race } from "./race.ts";

describe("writers, readers and reclaims at once", () => {
  it.each(seeds(4))("keep every promise in the order of seed %i", async (seed) => {
    const race = await Race.start(seed);
    const stop = race.set.machine.interleave();
    await crowd(race);
    stop();
    await race.expectSound();
  });

  it.each(seeds(4))("keep them through kills and a power cut, seed %i", async (seed) => {
    await killInCrowd(seed);
  });
});

describe("a process that is frozen and wakes late", () => {
  /** Starts a process that stops after `calls`. The result wakes it, and waits for its end. */
  async function freeze(race: Race, process: string, calls: number, step: Race["reclaim"]) {
    const { reached, thaw } = race.set.machine.freeze({ process }, calls);
    const done = race.run(process, step);
    await Promise.race([reached, done]);
    return () => (thaw(), done);
  }

  it.each(seeds(1))("harms nothing as a writer, wherever it stops, seed %i", async (seed) => {
    for (let step = 0, isReached = true; isReached; step += SOAK > 1 ? 1 : 4) {
      await at(`step ${step}`, async () => {
        const race = await Race.start(seed);
        const { reached, thaw } = race.set.machine.freeze(
          { process: "slow", operation: "mutate" },
          step,
        );
        const done = race.run("slow", (it) => race.write(it, "a"));
        isReached = await Promise.race([reached.then(() => true), done.then(() => false)]);
        await race.run("other", race.reclaim, (it) => race.remove(it, "a"), race.reclaim);
        thaw();
        await done;
        await race.expectSound();
      });
    }
  });

  it("raises no false alarm as a reclaim whose checkpoint names deleted segments", async () => {
    const race = await Race.start(0);
    const { machine } = race.set;
    const { reached, thaw } = machine.freeze({
      process: "slow",
      name: /^checkpoints\//,
      operation: "create",
    });
    const done = race.run("slow", race.reclaim);
    await reached;
    await race.run("other", (it) => race.remove(it, "a"), race.reclaim);
    machine.intercept((it) =>
      void (it.process === "slow" && it.operation === "delete" && race.kill("slow"))
    );
    thaw();
    await done;
    expect(race.set.objects(0, "checkpoints")).toHaveLength(2);
    await race.expectSound();
  });

  it("follows moved data as a reader, and names a file that was removed under it", async () => {
    const { set } = await Race.start(0);
    const target = scratch();
    const { reached, thaw } = set.machine.freeze({ process: "slow", name: /^segments\// });
    const archive = await set.open("slow");
    const getting = archive.get(target).catch((error) => error);
    await reached;
    await set.remove("c");
    await (await set.open()).reclaim();
    thaw();
    expect(await getting).toMatchObject({ failures: [{ name: "c", error: { _tag: "NotFound" } }] });
    const files = readdirSync(target).map((it) => [it, hex(readFileSync(join(target, it)))]);
    expect([Object.fromEntries(files), set.warnings]).toEqual([set.model, []]);
  });

  it.each(seeds(6))("harms nothing beside other frozen ones, seed %i", async (seed) => {
    const race = await Race.start(seed);
    const { random } = race.set;
    const sleepers: (() => Promise<void>)[] = [];
    const any = () => [race.write, race.remove, race.reclaim, race.reclaim][random(4)];
    for (const turn of upTo(6)) {
      const step = any();
      const calls = random(step === race.reclaim ? 300 : 90);
      sleepers.push(await freeze(race, `slow${turn}`, calls, step));
      if (random(3) === 0) await sleepers.splice(random(sleepers.length), 1)[0]();
      if (random(2) === 0) await race.run("other", any(), race.read);
    }
    while (sleepers.length > 0) {
      await sleepers.splice(random(sleepers.length), 1)[0]();
      await race.run("other", race.read);
    }
    await race.expectSound();
  });
});

describe("members that come and go, while processes freeze and die", () => {
  it.each(seeds(6))("cost nothing that was acknowledged, seed %i", async (seed) => {
    const race = await Race.start(seed, ["rs:2+2", "mirror:3"][seed % 2]);
    const { machine, members, random } = race.set;
    const repair = (archive: Archive) => archive.repair({ scrub: false });
    const steps = [race.write, race.write, race.remove, race.reclaim, race.reclaim, repair];
    const sleepers: (() => Promise<void>)[] = [];
    for (const turn of upTo(10)) {
      const process = `p${turn}`;
      race.blindSpots.set(process, members[random(2 * members.length)]);
      const { reached, thaw } = machine.freeze({ process, operation: "rename" }, random(20));
      const done = race.run(process, steps[random(steps.length)]);
      await Promise.race([reached, done]);
      if (random(2)) race.kill(process);
      sleepers.push(() => (thaw(), done));
      if (random(2)) await sleepers.splice(random(sleepers.length), 1)[0]();
      race.blindSpots.set("reader", members[random(2 * members.length)]);
      await race.run("reader", race.read);
    }
    for (const wake of sleepers) await wake();
    await race.run("mender", repair);
    await race.expectSound();
  });
});
