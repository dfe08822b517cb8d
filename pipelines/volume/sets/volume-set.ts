import { Cancelled, InvalidInput } from "../../../core/errors.ts";
import type { Range } from "../../../operators/volume/losses.ts";
import { checkGrowth } from "../grow/request.ts";
import type { VolumeHealth } from "../health.ts";
import type {
  VolumeGrowOptions,
  VolumeRepairOptions,
  VolumeScrubOptions,
  VolumeWriteOptions,
} from "../options.ts";
import type { VolumeGrowReport, VolumeRepairReport } from "../reports.ts";
import type { Volume } from "../volume.ts";
import type { Holding } from "./holding.ts";
import { addressOf, placeOf, type VolumePlace } from "./place.ts";
import { successionsOf, type VolumeReplacement } from "./replacements.ts";
import { describe } from "./roster.ts";

/** Options of a volume's `repair`. */
export interface VolumeSetRepairOptions
  extends Omit<VolumeRepairOptions, "replace" | "onReplaced"> {
  /** A file that is not there is made. The set file is kept up to date. */
  readonly replace?: readonly VolumeReplacement[];
  /** Where relative paths start: the working directory. */
  readonly base?: string;
}

/** Options of a volume's `grow`. */
export interface VolumeSetGrowOptions extends Omit<VolumeGrowOptions, "add" | "onJoining"> {
  /** A file that is not there is made, as large as the others. The set file is kept up to date. */
  readonly add?: VolumePlace;
  /** Where a relative path starts: the working directory. */
  readonly base?: string;
}

/**
 * A volume that this process owns, until `close` or its own end. Reads and writes may have any size
 * and alignment, and those that overlap take effect in the order of the calls.
 */
export class VolumeSet implements AsyncDisposable {
  readonly #holding: Holding;
  readonly #volume: Volume;
  #repairs: Promise<unknown> = Promise.resolve();
  #closing: Promise<void> | undefined;

  /** Made by `createVolume`, `openVolume` and `attachVolume`. */
  constructor(holding: Holding) {
    this.#holding = holding;
    this.#volume = holding.volume;
  }

  /** Its size. */
  get bytes(): number {
    return this.#volume.bytes;
  }

  /** The unit of checksums, and of what a crash leaves either old or new. */
  get blockBytes(): number {
    return this.#volume.blockBytes;
  }

  get isReadOnly(): boolean {
    return this.#volume.isReadOnly;
  }

  /** Gives `length` bytes, or fills the buffer given in its place. `DataLost` names what is gone. */
  read(offset: number, length: number | Uint8Array): Promise<Uint8Array> {
    return this.#volume.read(offset, length);
  }

  /** Once it resolves, reads see the bytes and the buffer is the caller's again. */
  write(offset: number, bytes: Uint8Array, options?: VolumeWriteOptions): Promise<void> {
    return this.#volume.write(offset, bytes, options);
  }

  /** Makes durable every write and trim that has resolved. */
  flush(): Promise<void> {
    return this.#volume.flush();
  }

  /** Makes a range read as zeros, and gives its space back. */
  trim(offset: number, length: number): Promise<void> {
    return this.#volume.trim(offset, length);
  }

  /** Does the work that the design has put off, for a range or for all, and flushes. */
  settle(range?: Range): Promise<void> {
    return this.#volume.settle(range);
  }

  /** Reads no data. */
  async status(): Promise<VolumeHealth> {
    await this.#holding.look();
    return describe(this.#holding.roster, await this.#volume.status());
  }

  /** Reads and checks everything, and writes nothing. It waits for a rebuild that is under way. */
  async scrub(options?: VolumeScrubOptions): Promise<VolumeHealth> {
    await this.#holding.look();
    const health = await this.#volume.scrub(options);
    return describe(this.#holding.roster, health);
  }

  /** Replaces members, rebuilds those that need it, and rewrites what is damaged, all while in use. */
  repair(options: VolumeSetRepairOptions = {}): Promise<VolumeRepairReport> {
    const done = this.#repairs.then(() => this.#repair(options));
    this.#repairs = done.catch(() => {});
    return done;
  }

  /**
   * Adds a member to an `autoraid` or `lsa` volume, enlarges it, or both, while it is in use. If it
   * is interrupted, by a crash too, call it again. It waits for a repair that is under way.
   */
  grow(options: VolumeSetGrowOptions): Promise<VolumeGrowReport> {
    const done = this.#repairs.then(() => this.#grow(options ?? {}));
    this.#repairs = done.catch(() => {});
    return done;
  }

  /** Writes a set file, and keeps it up to date. `members` says where any are that have moved. */
  async attach(
    setFile: string,
    { members = [], base }: { readonly members?: readonly string[]; readonly base?: string } = {},
  ): Promise<void> {
    if (this.#closing) throw new Cancelled("The volume is closed");
    await this.#holding.attach(setFile, { places: members.map((it) => addressOf(it, base)) });
  }

  /** Waits for the requests under way, flushes, and gives up the volume. */
  close(): Promise<void> {
    return this.#closing ??= this.#holding.close(this.#repairs);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #grow({ add, base = ".", ...rest }: VolumeSetGrowOptions): Promise<VolumeGrowReport> {
    const holding = this.#holding;
    if (this.#closing) throw new Cancelled("The volume is closed");
    checkGrowth(await this.status(), { ...rest, add });
    if (this.isReadOnly) throw new InvalidInput("The volume is open for reading only");
    const report = add === undefined
      ? await this.#volume.grow(rest)
      : await holding.add(placeOf(add, base), rest);
    return describe(holding.roster, report);
  }

  async #repair(options: VolumeSetRepairOptions): Promise<VolumeRepairReport> {
    const { replace = [], base = ".", ...rest } = options;
    const holding = this.#holding;
    if (this.#closing) throw new Cancelled("The volume is closed");
    if (this.isReadOnly) throw new InvalidInput("The volume is open for reading only");
    options.signal?.throwIfAborted();
    await holding.look();
    const health = await this.#volume.status();
    const report = replace.length === 0 ? await this.#volume.repair(rest) : await holding.replace(
      successionsOf(replace, { roster: holding.roster, health, base }),
      rest,
    );
    await holding.unlist(["missing", "unreadable", "unlabelled", "duplicate"]);
    return describe(holding.roster, report);
  }
}
