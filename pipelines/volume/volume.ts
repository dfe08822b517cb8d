import { createPlanner } from "../../coding/planners/mod.ts";
import { Cancelled, InvalidInput, IoFailed, messageOf } from "../../core/errors.ts";
import { Entrance } from "../../core/flow/entrance.ts";
import type { Device } from "../../core/ports/device.ts";
import type { Range } from "../../operators/volume/losses.ts";
import type { Errand } from "../../operators/volume/trigger.ts";
import { Findings } from "./findings.ts";
import { Front } from "./front.ts";
import type { Label } from "./format/label.ts";
import { Gate } from "./grow/gate.ts";
import { planGrowth, roomOf } from "./grow/plan.ts";
import { checkGrowth } from "./grow/request.ts";
import { commit, isNew, prepare } from "./grow/steps.ts";
import { healthOf, type VolumeHealth } from "./health.ts";
import { rethrowMisled } from "./misled.ts";
import type {
  RebuildOptions,
  RebuildPolicy,
  VolumeGrowOptions,
  VolumeRepairOptions,
  VolumeScrubOptions,
  VolumeWriteOptions,
} from "./options.ts";
import type { Upkeep } from "./progress.ts";
import { rebuild } from "./rebuild.ts";
import { replaceMembers } from "./replace.ts";
import type { VolumeGrowReport, VolumeRepairReport } from "./reports.ts";
import { scrub } from "./scrub.ts";
import type { Stray } from "./store/roll-call.ts";
import type { Wired } from "./wiring.ts";

/**
 * A virtual disk. What was flushed stays through a crash, each block written since is old or new,
 * and all others are exact. Reads and writes may have any size and alignment, and those that
 * overlap take effect in the order of the calls.
 */
export class Volume implements AsyncDisposable {
  readonly blockBytes: number;
  readonly isReadOnly: boolean;
  #wired!: Wired;
  #front!: Front;
  #background!: Entrance<Errand>;
  readonly #rewire: (seated: readonly Device[]) => Promise<Wired>;
  /** Growing holds both. Errands may be long, so requests go on until those have ended. */
  readonly #requests = new Gate();
  readonly #errands = new Gate();
  #rewiring: Promise<void> | undefined;
  readonly #policy: RebuildPolicy;
  readonly #devices: Set<Device>;
  #strays: readonly Stray[];
  /** Scrubs and rebuilds take turns. */
  #upkeep: Promise<unknown> = Promise.resolve();
  #resumed = new AbortController();
  readonly #running = new Set<AbortController>();
  #closing: Promise<void> | undefined;

  /** Made by `mountVolume`. */
  constructor(
    wired: Wired,
    strays: readonly Stray[],
    policy: RebuildPolicy,
    rewire: (seated: readonly Device[]) => Promise<Wired>,
  ) {
    const { label, isReadOnly, members } = wired.store;
    this.blockBytes = label.blockBytes;
    this.isReadOnly = isReadOnly;
    this.#rewire = rewire;
    this.#strays = strays;
    this.#policy = policy;
    this.#devices = new Set([...members.seats, ...strays].flatMap(({ device }) => device ?? []));
    this.#run(wired);
    this.#resume();
  }

  /** Its size. */
  get bytes(): number {
    return this.#wired.store.label.bytes;
  }

  /** Gives `length` bytes, or fills the buffer given in its place. `DataLost` names what is gone. */
  async read(offset: number, length: number | Uint8Array): Promise<Uint8Array> {
    this.#checkRange(offset, length instanceof Uint8Array ? length.length : length);
    const bytes = length instanceof Uint8Array ? length : new Uint8Array(length);
    await this.#requests.pass(() => this.#front.transfer({ kind: "read", offset, bytes }));
    return bytes;
  }

  /** Once it resolves, reads see the bytes and the buffer is the caller's again. */
  async write(
    offset: number,
    bytes: Uint8Array,
    { fua, defer }: VolumeWriteOptions = {},
  ): Promise<void> {
    if (!(bytes instanceof Uint8Array)) {
      throw new InvalidInput(`A write takes a Uint8Array, got ${typeof bytes}`);
    }
    this.#checkRange(offset, bytes.length, "write");
    await this.#requests.pass(() => this.#front.transfer({ kind: "write", offset, bytes, defer }));
    if (fua) await this.#requests.pass(() => this.#wired.journal.flush());
  }

  /** Makes durable every write and trim that has resolved. */
  async flush(): Promise<void> {
    await (this.#closing ?? this.#requests.pass(() => this.#wired.journal.flush()));
  }

  /** Makes a range read as zeros, and gives its space back. What was never written costs nothing. */
  async trim(offset: number, length: number): Promise<void> {
    this.#checkRange(offset, length, "write");
    await this.#requests.pass(() => this.#front.trim(offset, length));
  }

  /**
   * Does the work that the design has put off, for a range or for all, and flushes. A design that
   * moves blocks, such as `autoraid` or `lsa`, also takes up what is written meanwhile, so there it
   * may not resolve until writes pause.
   */
  async settle(range?: Range): Promise<void> {
    this.#checkRange(range?.offset ?? 0, range?.length ?? 0, "write");
    await this.#errands.pass(() => this.#background.send({ kind: "settle", range })).catch(
      rethrowMisled,
    );
    await this.flush();
  }

  /** The least size of a device for this position. */
  memberBytes(position: number): number {
    return this.#wired.store.geometry.bytesOf(position);
  }

  /** Whether this device fills a position now. */
  isSeated(device: Device): boolean {
    return this.#wired.store.members.seats.some((seat) => seat.device === device);
  }

  /** Goes on without a member, as if a write to it had failed with `cause`. */
  async drop(position: number, cause: IoFailed): Promise<void> {
    await this.#requests.pass(() =>
      this.#wired.store.members.change(position, () => Promise.reject(cause))
    );
  }

  /** Reads no data, unless a design has to check what it fears to be lost. */
  async status(): Promise<VolumeHealth> {
    try {
      const findings = new Findings(this.blockBytes);
      for (const losses of this.#wired.site.losses) findings.addLost(await losses());
      return healthOf(this.#wired, this.#strays, findings);
    } catch (error) {
      rethrowMisled(error);
    }
  }

  /** Reads and checks everything, and writes nothing. It waits for a rebuild that is under way. */
  scrub(options: VolumeScrubOptions = {}): Promise<VolumeHealth> {
    return this.#inTurn(options, async (job) => {
      const findings = new Findings(this.blockBytes);
      await scrub(this.#wired, "scrub", findings, job);
      return healthOf(this.#wired, this.#strays, findings);
    });
  }

  /** Replaces members, rebuilds those that need it, and rewrites what is damaged, all while in use. */
  async repair(options: VolumeRepairOptions = {}): Promise<VolumeRepairReport> {
    this.#checkRange(0, 0, "write");
    const { replace = [], force = false, scrub: readsAll = !options.planner } = options;
    const { planner, pace, windowBytes } = this.#rebuildOptions(options);
    for (const { device } of replace) this.#devices.add(device);
    this.#resumed.abort(new Cancelled());
    return await this.#inTurn({ ...options, pace }, async (job) => {
      const wired = this.#wired;
      await replaceMembers(wired.store, replace, force);
      this.#strays = this.#strays.filter((stray) =>
        !replace.some((it) => it.device.name === stray.device.name)
      );
      await wired.journal.flush();
      await options.onReplaced?.();
      const [rebuilt, checked] = [new Findings(this.blockBytes), new Findings(this.blockBytes)];
      await rebuild(wired, rebuilt, { ...job, planner, windowBytes, usesSpares: true });
      if (readsAll) await scrub(wired, "repair", checked, job);
      const { lost, lostBytes } = readsAll ? checked : rebuilt;
      return {
        ...healthOf(wired, this.#strays, { damage: [], lost, lostBytes }),
        restoredBytes: (rebuilt.restoredBlocks + checked.restoredBlocks) * this.blockBytes,
        bytesRead: (rebuilt.readBlocks + checked.readBlocks) * this.blockBytes,
      };
    });
  }

  /**
   * Adds a member, enlarges the volume, or both. Requests wait while it is wired again. A crash
   * leaves it as it was or grown, and what has been done already is not done twice.
   */
  async grow(options: VolumeGrowOptions): Promise<VolumeGrowReport> {
    this.#checkRange(0, 0, "write");
    checkGrowth(await this.status(), options ?? {});
    this.#resumed.abort(new Cancelled());
    try {
      await this.#inTurn(options, async ({ signal }) => {
        const { store } = this.#wired;
        const bytes = checkGrowth(await this.status(), options);
        const added = options.add && isNew(store, options.add) ? options.add : undefined;
        if (!added && bytes === this.bytes) return;
        const label = planGrowth(this.#wired, bytes, added);
        await prepare(store, label, added, options.force ?? false);
        await this.#errands.hold(async () => {
          signal.throwIfAborted();
          if (added) await options.onJoining?.();
          if (this.#closing) throw new Cancelled("The volume is closed");
          this.#rewiring = this.#requests.hold(() => this.#become(label, added));
          await this.#rewiring.finally(() => this.#rewiring = undefined);
        });
      });
    } finally {
      this.#resume();
    }
    return { ...await this.status(), roomBytes: roomOf(this.#wired) };
  }

  /** Waits for the requests under way, flushes, and closes the devices. A rebuild resumes later. */
  close(): Promise<void> {
    return this.#closing ??= this.#close().catch(rethrowMisled);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #close(): Promise<void> {
    if (this.#rewiring) await this.#rewiring.catch(() => {});
    const { journal, store } = this.#wired;
    const reason = new Cancelled("The volume is closed");
    for (const controller of this.#running) controller.abort(reason);
    try {
      await Promise.all([this.#front.close(reason), this.#upkeep]);
      if (!store.isReadOnly) await this.#background.send({ kind: "close" });
    } finally {
      this.#background.close();
      await journal.close().finally(() =>
        Promise.allSettled([...this.#devices].map((it) => it.close()))
      );
    }
  }

  #run(wired: Wired): void {
    const { redirect, piggyback } = this.#policy;
    this.#wired = wired;
    this.#front = new Front(wired, {
      reconstruct: redirect === undefined ? undefined : { redirect },
      writeCells: piggyback === undefined ? undefined : { piggyback },
    });
    this.#background = new Entrance(wired.flow("background"));
  }

  /** If this fails, only opening the volume again can tell which size it has. */
  async #become(label: Label, added: Device | undefined): Promise<void> {
    const { members } = this.#wired.store;
    if (added) this.#devices.add(added);
    try {
      await this.#background.send({ kind: "close" });
      await commit(this.#wired, label, added);
      const wired = await this.#rewire([
        ...members.seats.flatMap((it) => it.device ?? []),
        ...added ? [added] : [],
      ]);
      members.seats.forEach(({ problem }, at) => wired.store.members.seats[at].problem ??= problem);
      this.#strays = this.#strays.filter(({ device }) => device.name !== added?.name);
      this.#background.close();
      await this.#front.close(new Cancelled());
      this.#run(wired);
    } catch (error) {
      members.failure ??= new IoFailed(
        `Growing failed, and the volume has to be opened again. ${messageOf(error)}`,
        { cause: error },
      );
      await this.#front.close(members.failure);
      throw members.failure;
    }
  }

  #resume(): void {
    const { seats, down } = this.#wired.store.members;
    if (this.isReadOnly || this.#policy.resume === false) return;
    if (!down.some((member) => seats[member].device)) return;
    this.#resumed.abort(new Cancelled());
    const { signal } = this.#resumed = new AbortController();
    const options = this.#rebuildOptions({});
    const findings = new Findings(this.blockBytes);
    const { warn } = this.#wired.store;
    this.#inTurn(
      { signal, pace: options.pace },
      (job) => rebuild(this.#wired, findings, { ...options, ...job, usesSpares: false }),
    ).then(
      () =>
        findings.lostBytes > 0 &&
        warn(`A rebuild found ${findings.lostBytes} bytes lost. scrub names them.`),
      (error) => error instanceof Cancelled || warn(`A rebuild has stopped: ${messageOf(error)}`),
    );
  }

  #rebuildOptions(options: RebuildOptions) {
    const {
      planner = this.#policy.planner,
      pace = this.#policy.pace,
      windowBytes = this.#policy.windowBytes,
    } = options;
    return { planner: planner && createPlanner(planner), pace, windowBytes };
  }

  #inTurn<T>(
    { signal, onProgress, pace }: VolumeScrubOptions,
    work: (job: Upkeep) => Promise<T>,
  ): Promise<T> {
    if (this.#closing) return Promise.reject(new Cancelled("The volume is closed"));
    const controller = new AbortController();
    const abort = (): void => controller.abort(signal!.reason);
    signal?.addEventListener("abort", abort);
    this.#running.add(controller);
    const done = this.#upkeep.then(() => {
      signal?.throwIfAborted();
      controller.signal.throwIfAborted();
      return work({ signal: controller.signal, onProgress, pace }).catch(rethrowMisled);
    }).finally(() => {
      signal?.removeEventListener("abort", abort);
      this.#running.delete(controller);
    });
    this.#upkeep = done.catch(() => {});
    return done;
  }

  #checkRange(offset: number, length: number, use: "read" | "write" = "read"): void {
    if (this.#closing) throw new Cancelled("The volume is closed");
    if (use === "write" && this.isReadOnly) {
      throw new InvalidInput("The volume is open for reading only");
    }
    const isWhole = Number.isSafeInteger(offset) && Number.isSafeInteger(length);
    if (isWhole && offset >= 0 && length >= 0 && offset + length <= this.bytes) return;
    throw new InvalidInput(
      `A range must lie within the volume's ${this.bytes} bytes, got ${length} bytes at ${offset}`,
    );
  }
}
