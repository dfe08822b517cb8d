/** Scrubs and repairs an open volume, as whoever looks after it would. */
import { messageOf } from "../../core/errors.ts";
import type { VolumeHealth } from "../../pipelines/volume/health.ts";
import type { DeviceReplacement } from "../../pipelines/volume/replace.ts";
import type { RebuildOptions } from "../../pipelines/volume/options.ts";
import type { Chance } from "./chance.ts";
import type { Process } from "./machine.ts";
import type { Run } from "./run.ts";
import type { Shelf } from "./shelf.ts";
import type { Opened } from "./subject.ts";

/** Which members a repair replaces: all that are gone, some and perhaps a sound one, or none. */
type Replacing = "all" | "some" | "none";

const REPAIRS: readonly Replacing[] = ["all", "all", "all", "some", "none"];

/** Small windows put more of a rebuild's progress between two commits. */
export function somePace(chance: Chance): RebuildOptions {
  return {
    windowBytes: chance.pick([undefined, 1, 65_536]),
    pace: chance.pick([undefined, undefined, { idleMs: 5 }, { bytesPerSecond: "1MiB" }]),
  };
}

export class Keeper {
  readonly #run: Run;
  readonly #shelf: Shelf;
  readonly #process: Process;
  readonly #volume: Opened;
  #job: Promise<unknown> | undefined;

  constructor(run: Run, shelf: Shelf, process: Process, volume: Opened) {
    this.#run = run;
    this.#shelf = shelf;
    this.#process = process;
    this.#volume = volume;
  }

  /** Starts a job beside the user's requests, unless one is under way. */
  start(job: "scrub" | "repair"): void {
    this.#job ??= (job === "scrub" ? this.scrub() : this.repair(this.#run.chance.pick(REPAIRS)))
      .catch((error) => this.#run.fail(messageOf(error), error))
      .finally(() => this.#job = undefined);
  }

  async finish(): Promise<void> {
    await this.#job;
  }

  scrub(): Promise<VolumeHealth | undefined> {
    return this.#check("scrub", () => this.#volume.scrub());
  }

  async repair(replacing: Replacing): Promise<VolumeHealth | undefined> {
    const { chance } = this.#run;
    const shelf = this.#shelf;
    const { members } = await this.#volume.status();
    const extra = replacing === "some" && chance.oneIn(2) ? shelf.victim() : undefined;
    const replace = shelf.disks.flatMap((disk, position): DeviceReplacement[] => {
      const isGone = !disk.isPluggedIn || ["missing", "failed"].includes(members[position].state);
      const isChosen = replacing === "some" ? chance.oneIn(2) : replacing === "all";
      if (position !== extra && !(isGone && isChosen && shelf.mayReturn(position))) return [];
      if (chance.oneIn(2)) shelf.renew(position);
      shelf.plugIn(position);
      return [{ position, device: this.#process.open(shelf.disks[position]) }];
    });
    const scrub = replacing !== "some" || chance.oneIn(2);
    const harmedAt = shelf.disks.map((_, member) => shelf.harmedAt(member));
    const ended = shelf.beginRepair();
    const report = await this.#check(
      `repair${scrub ? "" : " without a scrub"}${replace.map((it) => ` +${it.device.name}`)}`,
      () => this.#volume.repair({ replace, scrub, force: true, ...somePace(chance) }),
      () => replace.some(({ position }) => shelf.harmedAt(position) !== harmedAt[position]),
    );
    if (report && scrub) ended(report);
    return report;
  }

  async #check(
    what: string,
    job: () => Promise<VolumeHealth>,
    isNewDiskHarmed = (): boolean => false,
  ): Promise<VolumeHealth | undefined> {
    const run = this.#run;
    const excuses = (tag: string): boolean =>
      tag === "Cancelled" || (tag === "IoFailed" && isNewDiskHarmed()) || run.excuses(tag);
    const report = (await run.attempt(what, job, excuses))?.value;
    if (!report) return undefined;
    run.log(`${what} ended: ${describe(report)}`);
    if (report.health === "lost" && !run.isBeyond) run.fail(`${what} says: ${describe(report)}`);
    return report;
  }
}

export function describe({ health, members, damage, lost }: VolumeHealth): string {
  return [
    health,
    ...members.filter((it) => it.state !== "ok").map((it) =>
      `${it.position ?? it.location} is ${it.state}`
    ),
    ...damage.map((it) =>
      `${it.position} has ${it.blocks} bad blocks, ${it.metadata} bad metadata`
    ),
    ...lost.slice(0, 4).map((it) => `${it.offset}+${it.length} is lost`),
  ].join("; ");
}
