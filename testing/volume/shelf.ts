/** A volume's disks, the harm that is done to them, and the account that keeps it within bounds. */
import type { FaultyDevice, RequestFilter } from "../../adapters/devices/faulty-device.ts";
import { HEAD_BYTES, PAGE_BYTES } from "../../pipelines/volume/format/geometry.ts";
import type { VolumeHealth } from "../../pipelines/volume/health.ts";
import type { Run } from "./run.ts";

const SECTOR_BYTES = 512;
const RECENT_WRITES = 64;

const HARMS = {
  "unplug": 4,
  "old copy": 3,
  "rot": 4,
  "bad sector": 2,
  "dropped write": 2,
  "misdirected write": 2,
  "misdirected read": 1,
  "read error": 1,
  "write error": 1,
  "flush error": 1,
};

type Harm = keyof typeof HARMS;

/** Without checksums, only faults that a disk reports can be met. */
const REPORTED: readonly Harm[] = ["unplug", "bad sector", "read error", "write error"];
/** These can be kept away from a member's label and markers. */
const AIMED: readonly Harm[] = ["rot", "bad sector", "dropped write"];

interface Bay {
  disk: FaultyDevice;
  /** Disks that were once this member, and copies of them. */
  readonly former: FaultyDevice[];
  /** When it was last harmed, unless a repair has been through it since. */
  harmedAt?: number;
  /** Whether it is away, and a repair has said that spare space makes up for it. */
  isSpared?: boolean;
}

/**
 * Within the tolerance, the members harmed since their last repair are always a set that the design
 * says it survives. Beyond it any may be harmed, but one witness stays and keeps its label and
 * markers: without it nothing could tell that the others are out of date.
 */
export class Shelf {
  readonly #run: Run;
  readonly #bays: Bay[];
  #witness: number;
  /** Each run does without some kinds of harm, so that the others pile up. */
  readonly #weights: Record<Harm, number>;
  /** What the volume said that it could lose besides the members that are spared. */
  #canLose = 0;
  /** Where each disk was last written, since that is where harm matters. */
  readonly #written = new Map<FaultyDevice, { offset: number; bytes: number }[]>();
  #disarm: (() => void)[] = [];
  #now = 0;

  constructor(run: Run) {
    const { subject, chance, isBeyond, isPaper } = run;
    this.#run = run;
    this.#bays = subject.diskBytes.map((_, at) => ({ disk: this.#newDisk(at), former: [] }));
    this.#weights = { ...HARMS };
    for (const harm of Object.keys(HARMS) as Harm[]) {
      const isLeftOut = isPaper ? !REPORTED.includes(harm) : chance.oneIn(3);
      if (isLeftOut) this.#weights[harm] = 0;
    }
    this.#witness = isBeyond ? chance.below(this.#bays.length) : -1;
  }

  get disks(): FaultyDevice[] {
    return this.#bays.map(({ disk }) => disk);
  }

  /** When a member was last harmed, unless a repair has been through it since. */
  harmedAt(member: number): number | undefined {
    return this.#bays[member].harmedAt;
  }

  /** As many members as may be lost on top of the harm so far, at random. */
  worstLoss(): number[] {
    const { chance, isBeyond } = this.#run;
    const lost: number[] = [];
    for (const member of chance.shuffled([...this.#bays.keys()])) {
      if (member === this.#witness || (isBeyond && !chance.oneIn(3))) continue;
      if (this.#mayHarm([...lost, member])) lost.push(member);
    }
    return lost;
  }

  /** Does one piece of harm, if any member may take it. Some can be done only to a volume at rest. */
  harm(isAtRest: boolean): void {
    const { chance } = this.#run;
    const member = this.victim(true);
    if (member === undefined) return;
    const bay = this.#bays[member];
    const { disk } = bay;
    const gross = member !== this.#witness;
    const isPossible = (harm: Harm): boolean =>
      (gross || AIMED.includes(harm)) &&
      (harm !== "old copy" || (isAtRest && bay.former.length > 0));
    const weights = Object.entries(this.#weights).filter(([it, weight]) =>
      weight && isPossible(it as Harm)
    );
    if (weights.length === 0) return;
    const harm = chance.weighted(Object.fromEntries(weights)) as Harm;
    const log = (detail = ""): void => this.#run.log(`${harm} on ${disk.name}${detail}`);
    const arm = (disarm: () => void): void => void (log(), this.#disarm.push(disarm));
    const when = this.#someRequest(gross ? 0 : HEAD_BYTES);
    const place = (): number => this.#place(disk, gross ? 0 : HEAD_BYTES);
    const sector = (): number => Math.floor(place() / SECTOR_BYTES) * SECTOR_BYTES;
    switch (harm) {
      case "unplug":
        log();
        return disk.unplug();
      case "old copy":
        this.#seat(member, bay.former.splice(chance.below(bay.former.length), 1)[0]);
        return log(`: now ${bay.disk.name}`);
      case "rot":
      case "bad sector":
        for (let count = chance.pick([1, 3, 10]); count > 0; count--) {
          const offset = harm === "rot" ? place() : sector();
          log(` at ${offset}`);
          if (harm === "rot") disk.rot(offset);
          else disk.failReads(offset, SECTOR_BYTES);
        }
        return;
      case "dropped write":
        return arm(disk.dropNextWrite(when));
      case "misdirected write":
        return arm(disk.misdirectNextWrite(sector(), when));
      case "misdirected read":
        return arm(disk.misdirectNextRead(sector(), when));
      case "read error":
        return arm(disk.failNext("read", "EIO", when));
      case "write error":
        return arm(disk.failNext("write", chance.pick(["EIO", "ENOSPC"]), when));
      case "flush error":
        return arm(disk.failNext("flush", "EIO", when));
    }
  }

  /** A member that may be harmed, and that from now on counts as harmed. */
  victim(mayBeWitness: boolean = false): number | undefined {
    const member = this.#run.chance.shuffled([...this.#bays.keys()])
      .find((it) =>
        (mayBeWitness || it !== this.#witness) && !this.#bays[it].isSpared && this.#mayHarm([it])
      );
    if (member !== undefined) this.#bays[member].harmedAt = ++this.#now;
    return member;
  }

  /** Keeps a copy of a disk at rest, to come back later in its place. */
  async copyOne(): Promise<void> {
    const member = this.#run.chance.below(this.#bays.length);
    const { disk, former } = this.#bays[member];
    const copy = this.#newDisk(member);
    const device = copy.open();
    await device.write(0, [disk.peek(0, disk.bytes)]);
    await device.flush();
    this.#run.log(`${copy.name} is a copy of ${disk.name}`);
    former.push(copy);
  }

  /** Puts an empty disk in a member's place. */
  renew(member: number): FaultyDevice {
    return this.#seat(member, this.#newDisk(member));
  }

  /** Disks that were members once, or are copies of them. */
  formerOf(member: number): readonly FaultyDevice[] {
    return this.#bays[member].former;
  }

  /** While a spared member is copied back, only what the design declares may be lost. */
  mayReturn(member: number): boolean {
    const harmed = this.#harmed();
    return !this.#bays[member].isSpared || this.#run.subject.survives(harmed) ||
      harmed.every((it) => this.#bays[it].isSpared);
  }

  plugIn(member: number): void {
    const bay = this.#bays[member];
    if (!this.mayReturn(member)) return;
    if (!bay.disk.isPluggedIn) this.#run.log(`${bay.disk.name} is back`);
    if (bay.isSpared) this.#canLose = 0;
    bay.disk.plugIn();
  }

  /** Takes back the faults that have not struck. The result is to hear how a full repair ended. */
  beginRepair(): (report: VolumeHealth) => void {
    for (const disarm of this.#disarm.splice(0)) disarm();
    const begunAt = ++this.#now;
    const wereAway = this.disks.map((disk) => !disk.isPluggedIn);
    return ({ members, canLose }) => {
      this.#bays.forEach((bay, at) => {
        const isWell = members[at].state === "ok" && bay.disk.isPluggedIn;
        if (isWell && bay.harmedAt! < begunAt) bay.harmedAt = bay.isSpared = undefined;
      });
      const isAway = (member: number): boolean =>
        wereAway[member] && members[member].location === null;
      const harmed = this.#harmed();
      if (this.#run.isBeyond || canLose === 0 || !harmed.every(isAway)) return;
      this.#canLose = canLose;
      for (const member of harmed) this.#bays[member].isSpared = true;
    };
  }

  /** From now on the design must keep its promises again. */
  endExcess(): void {
    this.#run.isBeyond = false;
    this.#witness = -1;
  }

  #harmed(more: readonly number[] = []): number[] {
    return [...this.#bays.keys()]
      .filter((it) => this.#bays[it].harmedAt !== undefined || more.includes(it));
  }

  #mayHarm(members: readonly number[]): boolean {
    const harmed = this.#harmed(members);
    return this.#run.isBeyond || this.#run.subject.survives(harmed) ||
      harmed.filter((it) => !this.#bays[it].isSpared).length <= this.#canLose;
  }

  #seat(member: number, disk: FaultyDevice): FaultyDevice {
    const bay = this.#bays[member];
    bay.former.push(bay.disk);
    disk.plugIn();
    return bay.disk = disk;
  }

  #newDisk(member: number): FaultyDevice {
    const { machine, subject: { diskBytes, dataOffset } } = this.#run;
    const disk = machine.newDisk(`disk${member}`, diskBytes[member]);
    const written = [{ offset: dataOffset, bytes: disk.bytes - dataOffset }];
    this.#written.set(disk, written);
    disk.intercept(({ kind, offset, bytes }) => {
      if (kind === "write" && written.push({ offset, bytes }) > RECENT_WRITES) written.splice(1, 1);
    });
    return disk;
  }

  /** A byte from `least` on that is likely to be in use. */
  #place(disk: FaultyDevice, least: number): number {
    const { chance } = this.#run;
    const written = this.#written.get(disk)!.filter(({ offset }) => offset >= least);
    const { offset, bytes } = chance.oneIn(3) ? written[0] : chance.pick(written);
    // A label or a marker fills only the start of its space.
    const used = offset < HEAD_BYTES && chance.oneIn(2) ? Math.min(bytes, PAGE_BYTES / 32) : bytes;
    return offset + chance.below(used);
  }

  /** Lets a few requests from `least` on pass, so that a fault strikes any part of a commit. */
  #someRequest(least: number): RequestFilter {
    let passes = this.#run.chance.below(8);
    return ({ offset }) => offset >= least && passes-- <= 0;
  }
}
