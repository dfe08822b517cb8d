/** What happens in one simulation: a volume is made, lives several lives, and is made whole. */
import type { Registry } from "../../core/graph/registry.ts";
import type { MountOptions } from "../../pipelines/volume/mount.ts";
import { describe, Keeper, somePace } from "./keeper.ts";
import type { Crash, Process } from "./machine.ts";
import type { Run } from "./run.ts";
import { Shelf } from "./shelf.ts";
import type { Opened } from "./subject.ts";
import { User } from "./user.ts";

export interface Plot {
  readonly registry?: Registry;
  readonly lives: number;
  readonly steps: number;
}

export class Story {
  crashes = 0;
  readonly #run: Run;
  readonly #plot: Plot;
  readonly #shelf: Shelf;

  constructor(run: Run, plot: Plot) {
    this.#run = run;
    this.#plot = plot;
    this.#shelf = new Shelf(run);
  }

  async tell(): Promise<void> {
    const { chance, isPaper } = this.#run;
    await this.#live((process) => this.#format(process));
    for (let life = 1; life < this.#plot.lives; life++) {
      if (chance.oneIn(3)) await this.#live((process) => this.#inspect(process));
      if (chance.oneIn(5) && !isPaper) await this.#shelf.copyOne();
      for (const member of this.#shelf.disks.keys()) {
        if (chance.oneIn(2)) this.#shelf.plugIn(member);
      }
      while (chance.oneIn(2)) this.#shelf.harm(true);
      await this.#live((process) => this.#reopen(process));
    }
    await this.#live((process) => this.#makeWhole(process));
    await this.#live((process) => this.#inspect(process));
  }

  /** Runs one process until it is done or crashes. */
  async #live(main: (process: Process) => Promise<void>): Promise<void> {
    const run = this.#run;
    const process = run.machine.spawn();
    const ended = main(process).then(() => void (process.isAlive = false));
    const crash = await Promise.race([ended, process.crashed]);
    run.model.crash();
    if (!crash) return;
    run.log(`--- ${crash}`);
    this.crashes++;
  }

  async #format(process: Process): Promise<void> {
    const { subject, chance } = this.#run;
    const devices = this.#shelf.disks.map((disk) => process.open(disk));
    const volume = await subject.format(devices, this.#options(process));
    if (chance.oneIn(2)) await new User(this.#run, volume).writeAll();
    await this.#work(process, volume);
  }

  async #reopen(process: Process): Promise<void> {
    const { chance, isPaper } = this.#run;
    const duringRecovery = !isPaper && chance.oneIn(5);
    if (duringRecovery) this.#crashWithin(process, 5);
    const volume = await this.#mount(process);
    if (!volume) return;
    if (chance.oneIn(2)) await new User(this.#run, volume).readAll();
    await this.#work(process, volume);
  }

  async #work(process: Process, volume: Opened): Promise<void> {
    const run = this.#run;
    const { chance, machine, isPaper, isBeyond } = run;
    const user = new User(run, volume);
    const keeper = new Keeper(run, this.#shelf, process, volume);
    const depth = chance.pick([0, 1, 3, 8]);
    const weights = {
      write: 40,
      read: chance.pick([5, 20]),
      trim: chance.pick([0, 4, 10]),
      flush: chance.pick([2, 10]),
      settle: chance.pick([0, 2]),
      idle: chance.pick([1, 5]),
      harm: chance.pick([0, 3, 8]) * (isBeyond ? 2 : 1),
      scrub: 1,
      repair: chance.pick([0, 2, 8]),
    };
    for (let left = 1 + chance.below(2 * this.#plot.steps); left > 0 && process.isAlive; left--) {
      const step = chance.weighted(weights);
      if (step === "write" || step === "read" || step === "trim") user[step](user.someRange());
      else if (step === "flush") user.flush();
      else if (step === "settle") user.settle(chance.oneIn(2) ? user.someRange() : undefined);
      else if (step === "harm") this.#shelf.harm(false);
      else if (step === "idle") await machine.clock.sleep(chance.pick([3, 30, 300, 3000]));
      else keeper.start(step);
      await user.drain(depth);
    }
    if (!process.isAlive) return await never();
    if (isPaper || chance.oneIn(4)) {
      await user.drain();
      if (chance.oneIn(2)) await keeper.finish();
      if (!isPaper && chance.oneIn(2)) {
        this.#crashWithin(process, 10);
      }
      return void await user.close();
    }
    // Most crashes are to fall inside a commit, and the rest wherever the work has got to.
    const how = this.#crashWithin(process, 8);
    process.crash(how, chance.pick([chance.below(20), 500, 500, 5000]));
    if (chance.oneIn(4)) return await never();
    await user.drain(depth / 2);
    if (process.isAlive) await user.flush();
    if (chance.oneIn(2)) process.crash(how);
    await never();
  }

  /** Reads all that the disks hold now, without as many as may be lost, and changes nothing. */
  async #inspect(process: Process): Promise<void> {
    process.onRequest = (kind) =>
      kind === "read" || this.#run.fail(`A volume that is open for reading only made a ${kind}`);
    const volume = await this.#mount(process, true, this.#shelf.worstLoss());
    if (!volume) return;
    await new User(this.#run, volume).readAll();
    await volume.close();
  }

  /** Stops the harm. A repair must then leave nothing wrong, once what was lost is written again. */
  async #makeWhole(process: Process): Promise<void> {
    const run = this.#run;
    this.#shelf.beginRepair();
    for (const member of this.#shelf.disks.keys()) {
      if (run.isBeyond || run.chance.oneIn(2)) this.#shelf.plugIn(member);
    }
    const volume = await this.#mount(process);
    if (!volume) return;
    const user = new User(run, volume);
    const keeper = new Keeper(run, this.#shelf, process, volume);
    if (run.chance.oneIn(2)) await user.settle();
    if (run.isBeyond && !await this.#overwriteLosses(volume, user, keeper)) return;
    // Spared members can come back only after the others.
    if (!this.#shelf.disks.every((_, it) => this.#shelf.mayReturn(it))) await keeper.repair("all");
    const repaired = await keeper.repair("all");
    await user.readAll();
    await user.settle();
    for (const report of [repaired, await keeper.scrub()]) {
      if (report && report.health !== "healthy") {
        run.fail(`After a repair it is ${describe(report)}`);
      }
    }
    if (run.isPaper) return void await user.close();
    process.crash("power cut");
    await never();
  }

  /** Checks that a scrub names just what cannot be read. Gives whether all could be written anew. */
  async #overwriteLosses(volume: Opened, user: User, keeper: Keeper): Promise<boolean> {
    if (!await keeper.repair("none")) return false;
    const lost = await user.readAll();
    const report = await keeper.scrub();
    const named = report?.lost.flatMap(({ offset, length }) =>
      Array.from({ length: length / volume.blockBytes }, (_, at) => offset + at * volume.blockBytes)
    );
    // Work in the background may change what is lost, so a difference must also last.
    if (named && `${named}` !== `${lost}` && `${await user.readAll()}` === `${lost}`) {
      this.#run.fail(`The blocks at [${lost}] cannot be read, but a scrub names [${named}]`);
    }
    if (!await user.writeAll() || !await user.settle() || !await keeper.repair("all")) return false;
    this.#shelf.endExcess();
    return true;
  }

  async #mount(
    process: Process,
    readOnly = false,
    without: readonly number[] = [],
  ): Promise<Opened | undefined> {
    const run = this.#run;
    const { chance, subject } = run;
    const offered = this.#shelf.disks.flatMap((disk, position) => {
      if (without.includes(position) || (!disk.isPluggedIn && chance.oneIn(2))) return [];
      const former = this.#shelf.formerOf(position);
      const hasTwin = readOnly && !run.isPaper && former.length > 0 && chance.oneIn(2);
      return [disk, ...hasTwin ? [chance.pick(former)] : []].map((disk) => ({ disk, position }));
    });
    const devices = chance.shuffled(offered)
      .map(({ disk, position }) => ({ position, device: process.open(disk) }));
    const volume = (await run.attempt(
      `open${readOnly ? " for reading" : ""}: ${offered.map((it) => it.disk.name).join(" ")}`,
      () => subject.mount(devices, { ...this.#options(process), readOnly }),
    ))?.value;
    if (volume) run.log(`it is ${describe(await volume.status())}`);
    return volume;
  }

  #options({ host }: Process): MountOptions {
    const run = this.#run;
    const { chance } = run;
    const [resume, redirect, piggyback] = [!chance.oneIn(4), !chance.oneIn(3), chance.oneIn(3)];
    return {
      host,
      registry: this.#plot.registry,
      checksumCacheBytes: chance.oneIn(4) ? 0 : undefined,
      rebuild: { ...somePace(chance), resume, redirect, piggyback },
      onWarning(message) {
        run.log(`warning: ${message}`);
        if (message.startsWith("A rebuild") && !run.isBeyond) run.fail(message);
      },
    };
  }

  /** Sets a crash for one of the next few writes and flushes of each disk. */
  #crashWithin(process: Process, requests: number): Crash {
    const { chance, subject } = this.#run;
    const how = chance.oneIn(5) ? "kill" : "power cut";
    process.crashAfter(chance.below(requests * subject.diskBytes.length), how);
    return how;
  }
}

function never(): Promise<void> {
  return new Promise(() => {});
}
