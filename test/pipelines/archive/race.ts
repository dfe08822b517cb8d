import { expect } from "vitest";
import { type Archive, Diverged, Fenced, NotFound } from "../../../mod.ts";
import { SimulatedSet } from "../../support/simulated-set.ts";
import { hex, type Tally, upTo } from "../../support/sweep.ts";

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
export class Race {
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

export function crowd(race: Race): Promise<unknown> {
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

/** Kills the processes of a crowd at calls that the seed picks. Half the seeds also cut the power. */
export async function killInCrowd(seed: number): Promise<Tally> {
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
  const isCut = random(2) === 1;
  if (isCut) machine.restart();
  await race.expectSound();
  const crashes = isCut || deaths.some((calls) => calls < 0) ? 1 : 0;
  return { crashes, deviceRequests: machine.calls().length };
}
