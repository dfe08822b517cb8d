/** The log buffer of StRAID (Wang and others, 2023). */
import * as z from "zod";
import { DataLost, InvalidInput } from "../../../core/errors.ts";
import { defineResource } from "../../../core/graph/define.ts";
import { type Kind, kind, uses } from "../../../core/graph/resource.ts";
import { size } from "../../../core/schema.ts";
import { formatCount, GiB } from "../../../core/units.ts";
import { type Log, logKind } from "../../log-redirect.ts";
import type { ReclaimRound } from "../../reclaim.ts";
import { Band } from "../band.ts";
import { disksKind } from "../disks.ts";
import { locksKind } from "../lock.ts";
import { mergeRanges } from "../losses.ts";
import type { Patch } from "../patch.ts";
import type { Request } from "../request.ts";
import { ROUND_STRIPES, roundOf } from "../rounds.ts";
import { siteKind } from "../site.ts";
import { blockIn, blocksOf, type Holding, holdingKind, lostFromLog } from "../state/holding.ts";
import type { LogSpace } from "../state/log-space.ts";
import { chainedLanes, type Logged, LoggedBlocks } from "../state/logged-blocks.ts";
import { arrayKind } from "../state/stripe-array.ts";
import { type Backlog, backlogKind, type Errand } from "../trigger.ts";
import { type Pending, pendingKind } from "./collect.ts";
import { LogGroups } from "./log-groups.ts";
import { bandsOfBlocks, eachBlock } from "./stripe-blocks.ts";

export const LogShape = z.strictObject({
  logBytes: size(z.int().positive().max(8 * GiB)).optional()
    .describe("What both groups hold together: an eighth of the volume, up to 256 MiB."),
  logCopies: z.int().positive().optional().describe(
    "Of each logged block. By default enough to survive what the code does, or 1 in paper safety.",
  ),
});

const Options = LogShape.extend({
  site: uses(siteKind).describe("Gives the space."),
  disks: uses(disksKind).describe("Where the logs are stored."),
  locks: uses(locksKind).describe("The locks that all flows share."),
  array: uses(arrayKind).describe("The blocks' home."),
});

/**
 * Two groups of logs, each with a lane on every member. A block goes to the lane on its home
 * member, in the group that is active. The other group is emptied meanwhile, and then they swap.
 */
export class MemberLogs implements Log<Patch>, Holding, Backlog<ReclaimRound<void>>, Pending {
  readonly #options: z.output<typeof Options>;
  readonly #logged: LoggedBlocks;
  readonly #space: LogSpace;
  readonly #groups = new LogGroups();
  /** The blocks that have left the log, and the stripes that errands have been through. */
  #done = 0;
  readonly #storing = new Set<number>();
  readonly #errands = new WeakMap<Errand, Set<number>>();

  constructor(options: z.output<typeof Options>, name: string) {
    const { site, disks, locks, array } = this.#options = options;
    const { members, tolerance, columnBlocks } = array;
    const { blockBytes } = site;
    const { logCopies: copies = disks.isPaper ? 1 : tolerance + 1 } = options;
    const { logBytes = Math.min(GiB / 4, site.blocks * blockBytes / 8) } = options;
    if (copies > members.length) {
      throw new InvalidInput(`logCopies can be ${members.length} at most here, got ${copies}`);
    }
    const lanes = [0, 1].flatMap(() => chainedLanes(members, copies));
    const laneSlots = Math.max(2 * columnBlocks, Math.ceil(logBytes / blockBytes / lanes.length));
    const isExpendable = copies <= tolerance;
    const { log, live } = this.#logged = new LoggedBlocks(
      { site, disks, locks, lanes, laneSlots, isExpendable },
      name,
      ({ slot, address }, by) => {
        if (by < 0) this.#done++;
        const group = Math.floor(slot / laneSlots / members.length);
        this.#groups.count(group, Math.floor(address / array.stripeBlocks), by);
      },
    );
    this.#space = log.space;
    this.#groups.activateEmptier();

    const { ownerOf } = array;
    array.ownerOf = (block) => live.has(block) ? undefined : ownerOf(block);
    disks.watch(() => this.#groups.stuck.clear());
    if (isExpendable) {
      site.promise((lost) => lanes.every((it) => it.some((m) => !lost.includes(m))));
      site.explain(
        `It can lose any ${
          formatCount(tolerance, "member")
        }, but for blocks that are still in the ` +
          `log: those are on ${formatCount(copies, "member")} only.`,
      );
    }
    site.reportLosses(() => {
      const suspects = disks.isDegraded || this.#groups.stuck.size > 0 ? [...live.values()] : [];
      const isGone = ({ slot }: Logged): boolean =>
        lanes[Math.floor(slot / laneSlots)].every((it) => !disks.isPresent(it));
      return Promise.resolve(mergeRanges(
        suspects.filter((it) => log.isLost(it.slot) && (disks.isPaper || isGone(it)))
          .map(({ address }) => ({ offset: address * blockBytes, length: blockBytes })),
      ));
    });
    site.report(name, () => ({
      bytes: lanes.length * laneSlots * blockBytes,
      loggedBytes: live.size * blockBytes,
      copies,
    }));
  }

  get hasWork(): boolean {
    return this.#logged.hasDead || this.#groups.holdsWork(0) || this.#groups.holdsWork(1);
  }

  /** That of the active group. It counts as full if a lane is, or while the other holds blocks. */
  get fill(): number {
    const { members, columnBlocks } = this.#options.array;
    const rooms = members.map((_, at) =>
      this.#space.room(this.#groups.active * members.length + at)
    );
    if (Math.min(...rooms) < columnBlocks || this.#groups.holdsWork(this.#groups.other)) return 1;
    return 1 - rooms.reduce((a, b) => a + b) / (rooms.length * this.#logged.log.laneSlots);
  }

  get isUrgent(): boolean {
    return this.#space.isUrgent;
  }

  get progress(): number {
    return this.#done + this.#groups.stuck.size;
  }

  has(stripe: number): boolean {
    return this.#groups.has(stripe);
  }

  /** Whether a patch could be logged now, without waiting and with all its copies. */
  canTake(patch: Patch): boolean {
    return !this.#options.disks.isDegraded && this.#groups.stuck.size === 0 &&
      this.#byLane(patch).every(([lane, blocks]) => blocks.length <= this.#space.room(lane));
  }

  async record(patches: readonly Patch[]): Promise<void> {
    for (const outcome of await Promise.allSettled(patches.map((it) => this.#record(it)))) {
      if (outcome.status === "rejected") throw outcome.reason;
    }
  }

  async serve(request: Request): Promise<ReadonlySet<number>> {
    const wanted = this.#loggedIn(request.block, request.blocks)
      .map((logged) => ({ logged, bytes: blockIn(request, logged.address) }));
    if (wanted.length === 0) return new Set();
    const { found, lost } = await this.#logged.read(wanted);
    if (lost.length === 0) return new Set(found.map(({ logged }) => logged.address));
    throw lostFromLog(lost.map(({ logged }) => logged.address), this.#options.site.blockBytes);
  }

  /** A round's patch gets its stripe's logged blocks. A user's write just makes some obsolete. */
  collect(patch: Patch): Promise<void> | void {
    const { array } = this.#options;
    const [{ stripe, changed }] = patch.bands;
    if (changed.length === 0) return this.#fetch(patch);
    if (!this.has(stripe.index)) return;
    patch.effects.push(() => {
      for (const band of patch.bands) {
        eachBlock(array, band, band.changed, (address) => this.#logged.retire(address));
      }
    });
  }

  owes(errand: Errand): boolean {
    return this.#owedTo(errand).size > 0;
  }

  nextRound(errand?: Errand): ReclaimRound<void> {
    const { array, site } = this.#options;
    const owed = errand && this.#owedTo(errand);
    const groups = this.#groups;
    if (!owed && !groups.holdsWork(groups.other)) groups.active = groups.other;
    const bands: Band[] = [];
    for (const index of owed ?? groups.stripesIn(groups.other)) {
      if (!owed && groups.stuck.has(index)) continue;
      if (bands.push(new Band(array.stripeAt(index), 0, array.depth)) === ROUND_STRIPES) break;
    }
    this.#storing.clear();
    return roundOf("write", bands, site.blockBytes, async (chosen) => {
      for (const { stripe } of chosen) if (owed?.delete(stripe.index)) this.#done++;
      await this.#logged.sweep();
      if (groups.stuck.size === 0) return;
      this.#space.stalled(new DataLost("The log is full of blocks that cannot be stored"));
    });
  }

  stalled(error: unknown): void {
    if (error instanceof DataLost) {
      for (const index of this.#storing) this.#groups.noteStuck(index);
    }
    this.#space.stalled(error);
  }

  watch(listener: () => void): () => void {
    return this.#space.watch(listener);
  }

  #loggedIn(first: number, count: number): Logged[] {
    const found: Logged[] = [];
    for (let address = first; address < first + count; address++) {
      const logged = this.#logged.live.get(address);
      if (logged) found.push(logged);
    }
    return found;
  }

  /** By rising lane, so that those who wait for room cannot wait in a circle. */
  #byLane({ bands }: Patch): [lane: number, blocks: { address: number; bytes: Uint8Array }[]][] {
    const { array, site: { blockBytes } } = this.#options;
    const lanes = new Map<number, { address: number; bytes: Uint8Array }[]>();
    for (const band of bands) {
      eachBlock(array, band, band.changed, (address, cell, at) => {
        const home = array.members.indexOf(band.stripe.memberOf(cell));
        const lane = this.#groups.active * array.members.length + home;
        const bytes = band.next[cell]!.subarray(at * blockBytes, (at + 1) * blockBytes);
        if (!lanes.get(lane)?.push({ address, bytes })) lanes.set(lane, [{ address, bytes }]);
      });
    }
    return [...lanes].sort(([a], [b]) => a - b);
  }

  async #record(patch: Patch): Promise<void> {
    const placed: (Logged & { bytes: Uint8Array })[] = [];
    try {
      for (const [lane, blocks] of this.#byLane(patch)) {
        const slots = await this.#space.wait(blocks.length, lane);
        blocks.forEach(({ address, bytes }, at) =>
          placed.push({ address, bytes, slot: slots[at] })
        );
      }
    } catch (error) {
      this.#space.putBack(placed.map(({ slot }) => slot));
      throw error;
    }
    await this.#logged.append(placed);
  }

  async #fetch(patch: Patch): Promise<void> {
    const { array, site: { blockBytes } } = this.#options;
    const [{ stripe }] = patch.bands;
    this.#storing.add(stripe.index);
    const all = this.#loggedIn(stripe.index * array.stripeBlocks, array.stripeBlocks);
    const memory = patch.memory(all.length * blockBytes);
    const { found, lost } = await this.#logged.read(all.map((logged, at) => (
      { logged, bytes: memory.subarray(at * blockBytes, (at + 1) * blockBytes) }
    )));
    if (lost.length > 0) this.#groups.noteStuck(stripe.index);
    const blocks = found.map(({ logged: { address }, bytes }) => ({
      address,
      bytes,
      isDirty: true,
    }));
    patch.bands = bandsOfBlocks(patch, array, stripe, blocks);
    patch.effects.push(() => {
      for (const { logged } of found) {
        // A later write may have been logged meanwhile, and must stay.
        if (this.#logged.live.get(logged.address) === logged) this.#logged.retire(logged.address);
      }
    });
  }

  #owedTo(errand: Errand): Set<number> {
    let owed = this.#errands.get(errand);
    if (owed) return owed;
    const { array: { stripeBlocks }, site } = this.#options;
    const { from, to } = blocksOf(errand, site.blockBytes);
    const stripes = errand.kind === "close"
      ? []
      : [0, 1].flatMap((it) => [...this.#groups.stripesIn(it)]);
    owed = new Set(
      stripes.filter((it) => from < (it + 1) * stripeBlocks && it * stripeBlocks < to),
    );
    this.#errands.set(errand, owed);
    return owed;
  }
}

export const memberLogsKind: Kind<MemberLogs> = kind("member logs", "canTake");

/** Declares two groups of logs on an array's own members. */
export const memberLogs = defineResource({
  name: "memberLogs",
  summary: "Two groups of block logs on an array's own members, used in turn.",
  kind: memberLogsKind,
  also: [logKind, holdingKind, backlogKind, pendingKind],
  options: Options,
}, (options, name): MemberLogs => new MemberLogs(options, name));
