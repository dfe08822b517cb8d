import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { type Archive, Diverged, Fenced, NotFound } from "../../../mod.ts";
import { scratch } from "../../adapters/scratch.ts";
import { SimulatedSet } from "../../support/simulated-set.ts";
import { at, hex, seeds, SOAK, upTo } from "../../support/sweep.ts";

const NAMES = ["a", "b", "c"];

interface Change {
  readonly name: string;
  /** `undefined` for a removal. */
  readonly value: string | undefined;
  readonly start: number;
  end: number;
  isAcknowledged: boolean;
}

/** Processes that work on one set at once, and a record of what each was promised. */
class Race {
  readonly set: SimulatedSet;
  /** The member that each process cannot see, if any. */
  readonly blindSpots = new Map<string, string | undefined>();
  readonly #changes: Change[];
  readonly #killed = new Set<string>();
  #time = 0;

  constructor(set: SimulatedSet) {
    this.set = set;
    this.#changes = NAMES.map((name) => {
      return { name, value: set.model[name], start: 0, end: 0, isAcknowledged: true };
    });
  }

  static async start(
    seed: number,
    code = ["xor:2+1", "mirror:2", "rs:2+2"][seed % 3],
  ): Promise<Race> {
    const set = await SimulatedSet.create(code, { a: 600, b: 40, c: 90 }, { seed });
    await set.store({ b: 50 });
    return new Race(set);
  }

  kill(process: string): void {
    this.#killed.add(process);
    this.set.machine.kill(process);
  }

  /** Runs a process. Only its death, or a reclaim that took it for dead, may make it fail. */
  async run(process: string, ...steps: ((archive: Archive) => Promise<unknown>)[]): Promise<void> {
    const blindSpot = this.blindSpots.get(process);
    const excuse = (error: unknown): undefined => {
      // Without the one member that both were meant for, two commits cut short look like a split.
      if (error instanceof Diverged && this.set.code.columns === 3 && blindSpot) return;
      if (!this.#killed.has(process) && !(error instanceof Fenced)) throw error;
    };
    const members = this.set.members.filter((it) => it !== blindSpot);
    const archive = await this.set.open(process, members).catch(excuse);
    if (!archive) return;
    for (const step of steps) await step(archive).catch(excuse);
  }

  write = (archive: Archive, name = this.#anyName()): Promise<void> => {
    const bytes = this.set.noise([0, 30, 200, 700][this.set.random(4)]);
    return this.#change(name, hex(bytes), () => archive.write(name, bytes));
  };

  remove = (archive: Archive, name = this.#anyName()): Promise<void> =>
    this.#change(name, undefined, () => archive.remove(name)).catch(ignoreNotFound);

  reclaim = (archive: Archive): Promise<unknown> => archive.reclaim({ graceMs: 0, minGarbage: 0 });

  read = async (archive: Archive, name = this.#anyName()): Promise<void> => {
    const start = ++this.#time;
    try {
      this.#expectPossible(name, hex(await archive.read(name)), start);
    } catch (error) {
      ignoreNotFound(error);
      if (!/was replaced/.test(`${error}`)) this.#expectPossible(name, undefined, start);
    }
  };

  /** Nothing acknowledged is lost, nothing removed is back, and all garbage can be reclaimed. */
  async expectSound(): Promise<void> {
    const { set } = this;
    for (const left of [set.members, ...set.survivors()]) {
      const found = await set.contents(left);
      for (const name of NAMES) this.#expectPossible(name, found[name], ++this.#time);
    }
    const settled = await set.contents();
    const archive = await set.open("last");
    const { damage } = await archive.status();
    expect(damage.filter(({ object }) => object.startsWith("segments/"))).toEqual([]);
    await this.reclaim(archive);
    await set.expectWhole(settled);
    expect((await archive.status()).garbageBytes).toBe(0);
    await archive.remove(Object.keys(settled));
    await this.reclaim(archive);
    expect(set.usedBytes()).toBe(0);
    expect(set.objects(0, "c")).toHaveLength(1);
  }

  #anyName(): string {
    return NAMES[this.set.random(NAMES.length)];
  }

  async #change(name: string, value: Change["value"], work: () => Promise<unknown>): Promise<void> {
    const change = { name, value, start: ++this.#time, end: Infinity, isAcknowledged: false };
    this.#changes.push(change);
    try {
      await work();
      change.isAcknowledged = true;
    } finally {
      change.end = ++this.#time;
    }
  }

  /** A read may give any change but one that an acknowledged one had followed before it began. */
  #expectPossible(name: string, value: Change["value"], start: number): void {
    const changes = this.#changes.filter((change) => change.name === name);
    const possible = changes.filter(({ end }) =>
      !changes.some((later) => later.isAcknowledged && end < later.start && later.end < start)
    );
    expect(possible.map((change) => change.value), name).toContain(value);
  }
}

function ignoreNotFound(error: unknown): void {
  if (!(error instanceof NotFound)) throw error;
}

function crowd(race: Race): Promise<unknown> {
  const { write, remove, read, reclaim } = race;
  return Promise.all([
    race.run("p0", write, write, remove),
    race.run("p1", write, remove, write),
    race.run("p2", reclaim, reclaim),
    race.run("p3", reclaim),
    race.run("p4", read, read, read, read, read),
    race.run("p5", async (it) => expect((await it.scrub()).lost).toEqual([])),
  ]);
}

describe("writers, readers and reclaims at once", () => {
  it.each(seeds(4))("keep every promise in the order of seed %i", async (seed) => {
    const race = await Race.start(seed);
    const stop = race.set.machine.interleave();
    await crowd(race);
    stop();
    await race.expectSound();
  });

  it.each(seeds(4))("keep them through kills and a power cut, seed %i", async (seed) => {
    const race = await Race.start(seed);
    const { machine, random } = race.set;
    const deaths = upTo(6).map(() => random(400));
    const stop = machine.interleave();
    const reprieve = machine.intercept(({ process }) => {
      if (deaths[Number(process[1])]-- === 0) race.kill(process);
    });
    await crowd(race);
    reprieve();
    stop();
    if (random(2)) machine.restart();
    await race.expectSound();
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
