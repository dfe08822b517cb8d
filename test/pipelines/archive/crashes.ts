/** Operations on an archive, cut short at every step. The suite and the soak both run these. */
import { Buffer } from "node:buffer";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { type Archive, NotFound, StripelineError } from "../../../mod.ts";
import { scratch } from "../../adapters/scratch.ts";
import { type Model, SimulatedSet } from "../../support/simulated-set.ts";
import { at, hex, SOAK, type Tally, upTo } from "../../support/sweep.ts";

interface Scenario {
  run(archive: Archive): Promise<unknown>;
  /** What the archive holds once it has run. By default what it held before. */
  readonly after?: Model;
  /** The members once it has run. */
  readonly members?: readonly string[];
  /** Members that were gone or damaged from the start, and so count among the losses. */
  readonly spent?: readonly string[];
}

const SPARE = "spare";
const CODES = ["xor:2+1", "rs:2+2", "mirror:3", "rdp:3"];

export const SCENARIOS: Record<string, (set: SimulatedSet) => Scenario | Promise<Scenario>> = {
  write(set) {
    const bytes = set.noise(600);
    return { run: (it) => it.write("a", bytes), after: { ...set.model, a: hex(bytes) } };
  },
  put(set) {
    const tree = join(scratch(), "t");
    const after = { ...set.model };
    mkdirSync(tree);
    for (const [name, size] of Object.entries({ b: 300, empty: 0, x: 20 })) {
      const bytes = set.noise(size);
      writeFileSync(join(tree, name), bytes);
      after[`t/${name}`] = hex(bytes);
    }
    return { run: (it) => it.put(tree), after };
  },
  remove: (set) => ({
    run: (it) =>
      it.remove("t").catch((error) => error instanceof NotFound || Promise.reject(error)),
    after: { a: set.model.a },
  }),
  repair(set) {
    set.member(0).rot("label", 40);
    set.member(0).rot(set.objects(0, "segments/")[0], 3);
    set.member(0).lose(set.objects(0, "segments/")[1]);
    set.member(0).rot(set.objects(0, "commits/")[0], 30);
    set.member(0).lose(set.objects(0, "commits/")[1]);
    return { run: (it) => it.repair(), spent: ["m0"] };
  },
  "repair of a lost member"(set) {
    set.member(1).wipe();
    const replace = () => [{ old: 1, with: set.machine.store("m1") }];
    return { run: (it) => it.repair({ replace: replace() }), spent: ["m1"] };
  },
  "repair that moves a working member": (set) => ({
    run: (it) => it.repair({ replace: [{ old: 1, with: set.machine.store(SPARE) }] }),
    members: set.members.with(1, SPARE),
  }),
  async reclaim(set) {
    await set.store({ "t/b": 70, gone: 10 });
    await set.remove("gone");
    return { run: (it) => it.reclaim({ graceMs: 0 }) };
  },
  async "reclaim after a writer died"(set) {
    await (await set.open()).reclaim();
    const frozen = set.machine.freeze({ process: "dead", operation: "write", name: /^commits/ });
    (await set.open("dead")).write("a", set.noise(100)).catch(() => {});
    await frozen.reached;
    return { run: (it) => it.reclaim({ graceMs: 0 }) };
  },
};

/** Runs the scenario once to count its steps, and then gives `attempt` each from the same start. */
async function sweep(
  name: string,
  seed: number,
  attempt: (set: SimulatedSet, scenario: Scenario, step: number) => Promise<void>,
): Promise<Tally> {
  const code = CODES[seed % CODES.length];
  const sizes = { a: 200 + seed * 37 % 700, "t/b": 100 + seed * 11 % 100 };
  const set = await SimulatedSet.create(code, sizes, { seed });
  const scenario = await SCENARIOS[name](set);
  const rewind = set.save([...set.members, SPARE]);
  const before = set.machine.steps;
  await scenario.run(await set.open());
  const steps = set.machine.steps - before;
  expect(steps).toBeGreaterThan(10);
  let deviceRequests = 0;
  for (const step of upTo(steps)) {
    rewind();
    await at(`${code}, seed ${seed}, step ${step}`, () => attempt(set, scenario, step));
    deviceRequests += set.machine.calls().length;
  }
  return { crashes: steps, deviceRequests };
}

/** Each name is its old or its new version, whichever members are lost on top. */
async function expectOldOrNew(set: SimulatedSet, scenario: Scenario): Promise<void> {
  const { after = set.model, spent = [] } = scenario;
  const choices = set.survivors(set.members.filter((member) => !spent.includes(member)));
  for (const left of SOAK > 1 ? [set.members, ...choices] : choices) {
    const found = await set.contents(left);
    for (const name of Object.keys({ ...set.model, ...after, ...found })) {
      expect([set.model[name], after[name]], `${name} on ${left}`).toContain(found[name]);
    }
  }
}

async function expectSecondRunToFinish(set: SimulatedSet, scenario: Scenario): Promise<void> {
  const { after = set.model, members = set.members } = scenario;
  await scenario.run(await set.open());
  // A removal that was cut short finds nothing left to do, though some members lack its record.
  if (scenario.after) await (await set.open("main", members)).repair({ scrub: false });
  set.machine.restart();
  await set.expectWhole(after, members);
}

/** Cuts the power at each step of a scenario, and then loses members. */
export function cutPowerInScenario(name: string, seed: number): Promise<Tally> {
  return sweep(name, seed, async (set, scenario, step) => {
    const archive = await set.open();
    set.machine.cutPowerAfter(step);
    await scenario.run(archive).catch(() => {});
    set.machine.restart();
    await expectOldOrNew(set, scenario);
    if (SOAK > 1 || (step + (seed >> 2)) % 4 === 0) await expectSecondRunToFinish(set, scenario);
  });
}

/** Fails each step of a scenario with a full disk or an I/O error, and then cuts the power. */
export function failInScenario(name: string, seed: number): Promise<Tally> {
  return sweep(name, seed, async (set, scenario, step) => {
    const code = ["ENOSPC", "EIO"][(step + (seed >> 2)) % 2];
    const heal = set.machine.fail({ operation: "mutate", code, skip: step, times: 1 });
    const error = await scenario.run(await set.open()).then(() => {}, (error) => error);
    heal();
    set.machine.restart();
    if (error) expect(error).toBeInstanceOf(StripelineError);
    if (error) await expectOldOrNew(set, scenario);
    else expect(await set.contents()).toEqual(scenario.after ?? set.model);
    if (SOAK > 1) await expectSecondRunToFinish(set, scenario);
  });
}

/** Cuts the power at each step of three appends with a reclaim among them, and loses members. */
export async function cutPowerInAppends(seed: number): Promise<Tally> {
  const code = CODES[(seed + 1) % CODES.length];
  const set = await SimulatedSet.create(code, {}, { seed });
  const records = upTo(3).map(() => hex(set.noise(set.random(300))));
  const rewind = set.save();
  const tally = { crashes: 0, deviceRequests: 0 };
  for (let isDone = false; !isDone; tally.crashes++) {
    rewind();
    await at(`${code}, seed ${seed}, step ${tally.crashes}`, async () => {
      const archive = await set.open();
      const appender = archive.append("s");
      let acknowledged = 0;
      set.machine.cutPowerAfter(tally.crashes);
      try {
        for (const record of records) {
          await appender.append(Buffer.from(record, "hex"));
          // A simulated process outlives the cut, and may take it for one failed member.
          if (!set.machine.hasPower) break;
          if (++acknowledged === 2) await archive.reclaim();
        }
        isDone = set.machine.hasPower;
      } catch (error) {
        if (set.machine.hasPower) throw error;
      }
      set.machine.restart();
      for (const left of set.survivors()) {
        const found = await recordsOf(await set.open("reader", left), "s");
        expect(found.map(hex)).toEqual(records.slice(0, Math.max(acknowledged, found.length)));
      }
    });
    tally.deviceRequests += set.machine.calls().length;
  }
  return tally;
}

/** A stream's records, or none if there is no such stream. */
export async function recordsOf(archive: Archive, name: string): Promise<Uint8Array[]> {
  const records = [];
  try {
    for await (const record of archive.records(name)) records.push(record);
  } catch (error) {
    if (!(error instanceof NotFound)) throw error;
  }
  return records;
}
