/** What an owner holds besides the volume: its members' locks, its set files and its socket. */
import type { Unlock } from "../../../adapters/files/locks.ts";
import { InvalidInput, IoFailed, messageOf, NotFound, SetRefused } from "../../../core/errors.ts";
import { quote } from "../../../core/names.ts";
import { locate } from "../../archive/set-file.ts";
import type { VolumeMember } from "../health.ts";
import type { VolumeGrowOptions, VolumeRepairOptions } from "../options.ts";
import type { VolumeGrowReport, VolumeRepairReport } from "../reports.ts";
import type { Volume } from "../volume.ts";
import { closeAll, lockIfRemote, remoteName } from "./claim.ts";
import type { Control } from "./control/server.ts";
import { fileAt, type Opening } from "./member.ts";
import { type Address, isAddress, type Place } from "./place.ts";
import { type Recruit, recruit } from "./recruit.ts";
import { relist } from "./relist.ts";
import { holds, isSame, type Succession } from "./replacements.ts";
import type { Entry, Roster } from "./roster.ts";
import { checkNotMember, clearPlace, readListing, writeListing } from "./set-file.ts";

export interface Terms extends Opening {
  readonly modules: readonly string[];
  readonly warn: (message: string) => void;
}

/** Refuses places that a set file cannot list. */
export function listable(places: readonly (Place | undefined)[]): (Address | undefined)[] {
  return places.map((place) => {
    if (!place || isAddress(place)) return place;
    throw new InvalidInput(`A set file lists paths and URLs, got the Device ${quote(place.name)}`);
  });
}

export class Holding {
  readonly volume: Volume;
  roster: Roster;
  control: Control | undefined;
  remoteLock: Unlock | undefined;
  readonly #set: string;
  readonly #terms: Terms;
  readonly #setFiles = new Set<string>();
  #saving: Promise<unknown> = Promise.resolve();

  constructor(volume: Volume, set: string, roster: Roster, terms: Terms) {
    this.volume = volume;
    this.roster = roster;
    this.#set = set;
    this.#terms = terms;
  }

  /** Keeps this set file up to date from now on. */
  async follow(setFile: string): Promise<void> {
    this.#setFiles.add(await locate(setFile));
    this.announce();
  }

  announce(): void {
    const identities = this.roster.flatMap((entry) => entry?.member?.identity ?? []);
    if (this.remoteLock) identities.push(remoteName(this.#set));
    try {
      this.control?.announce({ set: this.#set, keys: [...this.#setFiles, ...identities] });
    } catch (error) {
      this.#terms.warn(`Commands may not reach this volume: ${messageOf(error)}`);
    }
  }

  async attach(
    setFile: string,
    { replace = true, isNew = false, places = [] as readonly Address[] } = {},
  ): Promise<void> {
    checkNotMember(setFile, places);
    const vacant = (await this.volume.status()).members
      .flatMap(({ position, location }) => location === null ? position ?? [] : []);
    await relist(this.roster, places, { set: this.#set, vacant }, this.#terms);
    checkNotMember(setFile, listable(this.#places).filter((it) => it !== undefined));
    if (!isNew) await clearPlace(setFile, this.#set, this.#terms.warn);
    await this.#write(setFile, [], replace);
    await this.follow(setFile);
  }

  /** Drops files that were deleted or cut short. Open, they would seem sound until the end. */
  async look(): Promise<void> {
    for (const [position, entry] of this.roster.entries()) {
      // A replacement may have taken the position meanwhile.
      if (!entry?.member || !this.volume.isSeated(entry.member.device)) continue;
      const problem = entry.member.problem?.();
      if (!problem) continue;
      await this.volume.drop(position, new IoFailed(`${quote(entry.place.name)} ${problem}`));
    }
  }

  /**
   * Takes places in these states off the list, if every position has its member without them. A
   * crash during `replace` leaves such places behind.
   */
  async unlist(states: readonly VolumeMember["state"][]): Promise<void> {
    const leftOver = this.roster.filter((it) => it?.absence && states.includes(it.absence.state));
    if (leftOver.length === 0) return;
    const seats = (await this.volume.status()).members.filter((it) => it.position !== null);
    if (seats.some((it) => it.location === null)) return;
    const kept = this.roster.filter((it, at) => at < seats.length || !leftOver.includes(it));
    if (kept.length === this.roster.length) return;
    this.roster = kept;
    if (this.volume.isReadOnly) return;
    await this.#save([]).catch((error) => this.#terms.warn(messageOf(error)));
  }

  /**
   * Set files list both the old and the new until the new are members for good. After a crash in
   * between, their labels say which counts.
   */
  async replace(
    successions: readonly Succession[],
    options: Omit<VolumeRepairOptions, "replace">,
  ): Promise<VolumeRepairReport> {
    const { volume } = this;
    const places = successions.map(({ place }) => place);
    for (const setFile of this.#setFiles) checkNotMember(setFile, listable(places) as Address[]);
    const recruits: Recruit[] = [];
    let settling: Promise<void> | undefined;
    const settle = () => settling ??= this.#settle(successions, recruits);
    try {
      for (const { position, place } of successions) {
        // It has failed, or it would not be here, and its handles may be of no more use.
        const former = this.roster.find((entry) => entry && holds(entry, place));
        await former?.member?.close();
        if (former) former.member = undefined;
        const bytes = volume.memberBytes(position);
        const vacancy = { set: this.#set, position, bytes, force: options.force };
        recruits.push(await recruit(place, vacancy, this.#terms));
      }
      this.remoteLock ??= await lockIfRemote(this.#set, recruits);
      await this.#save(places.filter((it) => !this.#places.some((own) => own?.name === it.name)));
      const replace = recruits.map(({ member: { device } }, at) => ({
        position: successions[at].position,
        device,
      }));
      return await volume.repair({ ...options, replace, onReplaced: settle });
    } catch (error) {
      await settle().catch(() => {});
      throw error;
    }
  }

  /** Set files list a new member just before it joins. After a crash, markers say whether it did. */
  async add(place: Place, options: Omit<VolumeGrowOptions, "add">): Promise<VolumeGrowReport> {
    const { volume, roster } = this;
    const seats = (await volume.status()).members.filter((it) => it.position !== null);
    const [listed, position] = [roster.slice(0, seats.length), seats.length];
    const own = listed.find((it) => it && holds(it, place))?.member?.device;
    if (own && volume.isSeated(own)) return volume.grow({ ...options, add: own });
    const absent = listed.findIndex((it) => it && isSame(it.place, place));
    if (absent >= 0) {
      throw new SetRefused(
        `${quote(place.name)} is member ${absent} already. repair --replace makes it anew.`,
      );
    }
    for (const setFile of this.#setFiles) checkNotMember(setFile, listable([place]) as Address[]);
    // A file that has a size keeps it, as a disk would.
    const hasSize = isAddress(place) && fileAt(place)?.size;
    const bytes = hasSize ? 0 : Math.max(...seats.map((_, at) => volume.memberBytes(at)));
    const vacancy = { set: this.#set, position, bytes, force: options.force };
    const { member, undo } = await recruit(place, vacancy, this.#terms);
    let isListed = false;
    const onJoining = async (): Promise<void> => {
      this.roster = [...listed, { place, member }];
      await this.#save([]);
      isListed = true;
      this.announce();
    };
    try {
      this.remoteLock ??= await lockIfRemote(this.#set, [{ place, member }]);
      return await volume.grow({ ...options, add: member.device, onJoining });
    } catch (error) {
      // Once it is listed it may have joined, so it stays.
      if (isListed) throw error;
      this.roster = roster;
      await undo();
      throw error;
    }
  }

  /** Closes all. The locks go last, once `repairs` have put the set files in order. */
  async close(repairs?: Promise<unknown>): Promise<void> {
    this.control?.close();
    try {
      await this.volume.close();
    } finally {
      await repairs;
      await this.#saving;
      await closeAll(this.roster);
      this.remoteLock?.();
    }
  }

  get #places(): (Place | undefined)[] {
    return this.roster.map((entry) => entry?.place);
  }

  /** Lists the recruits that were seated in place of their predecessors, and takes back the rest. */
  async #settle(successions: readonly Succession[], recruits: readonly Recruit[]): Promise<void> {
    const health = await this.volume.status();
    const gone: Entry[] = [];
    for (const [at, { place, member, undo }] of recruits.entries()) {
      const { position } = successions[at];
      if (!this.volume.isSeated(member.device)) {
        await undo();
        continue;
      }
      this.roster = this.roster.map((entry, it) => {
        if (entry && (it === position || !entry.member && isSame(entry.place, place))) {
          gone.push(entry);
          entry = undefined;
        }
        return it === position ? { place, member } : entry;
      });
    }
    const positions = health.members.filter(({ position }) => position !== null).length;
    this.roster = this.roster.slice(0, positions);
    await closeAll(gone);
    this.announce();
    await this.#save([]);
  }

  async #save(coming: readonly Place[]): Promise<void> {
    for (const setFile of this.#setFiles) {
      const listed = await readListing(setFile).catch((error) => {
        if (!(error instanceof NotFound)) throw error;
      });
      if (listed && (listed.set ?? this.#set) === this.#set) {
        await this.#write(setFile, coming, true);
      } else {this.#terms.warn(
          `${quote(setFile)} no longer lists this volume. attach writes it again.`,
        );}
    }
  }

  #write(setFile: string, coming: readonly Place[], replace: boolean): Promise<void> {
    const written = this.#saving.then(() => {
      const addresses = listable([...this.#places, ...coming]);
      const { modules } = this.#terms;
      return writeListing(setFile, { set: this.#set, addresses, modules }, { replace });
    });
    this.#saving = written.catch(() => {});
    return written;
  }
}
