import { type Device, lengthOf, type Purpose } from "../../../core/ports/device.ts";
import { checkRange, type DeviceRequest, refusal, type RequestKind } from "../request.ts";

/** Chooses the requests that a fault may strike. */
export type RequestFilter = (request: DeviceRequest) => boolean;

/** Awaited inside each request, so that a test decides the order in which they take effect. */
export type Delay = () => Promise<void> | void;

/** A fault that waits for its request. With neither `code` nor `offset` it drops the request. */
interface Trap {
  readonly kind: RequestKind;
  readonly when?: RequestFilter;
  readonly code?: string;
  readonly offset?: number;
}

/** What lies under the faults. */
export interface Medium extends Omit<Device, "name" | "bytes"> {
  /** Throws if the handle can no longer be used. */
  checkAlive?(kind: RequestKind): void;
  /** Told of a flush that is made to fail. */
  onFailedFlush?(): void;
}

/**
 * The faults of a device that has power. Each `…Next…` strikes one request: the first that is made
 * from now on and passes `when`. Its result takes the fault back, if it has not yet struck.
 */
export class DeviceFaults {
  readonly name: string;
  readonly bytes: number;
  readonly #hooks = new Set<(request: DeviceRequest) => void>();
  readonly #traps = new Set<Trap>();
  #unreadable: { readonly start: number; readonly end: number }[] = [];
  #isPluggedIn = true;

  constructor(name: string, bytes: number) {
    this.name = name;
    this.bytes = bytes;
  }

  get isPluggedIn(): boolean {
    return this.#isPluggedIn;
  }

  /** Fails every request with `ENODEV`, those in flight too. The disk keeps its cache. */
  unplug(): void {
    this.#isPluggedIn = false;
  }

  /** Lets requests through again, on old handles too. */
  plugIn(): void {
    this.#isPluggedIn = true;
  }

  /** A latent sector error: reads that touch these bytes fail until they are written again. */
  failReads(offset: number, bytes: number): void {
    if (bytes > 0) this.#unreadable.push({ start: offset, end: offset + bytes });
  }

  /** A write succeeds and stores nothing. */
  dropNextWrite(when?: RequestFilter): () => void {
    return this.#set({ kind: "write", when });
  }

  /** A write succeeds but lands at `toOffset`, or as near as fits. */
  misdirectNextWrite(toOffset: number, when?: RequestFilter): () => void {
    return this.#set({ kind: "write", when, offset: toOffset });
  }

  /** A read succeeds but gives the bytes at `fromOffset`, or as near as fits. */
  misdirectNextRead(fromOffset: number, when?: RequestFilter): () => void {
    return this.#set({ kind: "read", when, offset: fromOffset });
  }

  /** A request fails with `code`, and has no effect. */
  failNext(kind: RequestKind, code: string = "EIO", when?: RequestFilter): () => void {
    return this.#set({ kind, when, code });
  }

  /** Takes back all faults that have not yet struck, and all latent sector errors. */
  clearFaults(): void {
    this.#traps.clear();
    this.#unreadable = [];
  }

  /** Calls `hook` before each request, which fails if the hook throws. The result removes it. */
  intercept(hook: (request: DeviceRequest) => void): () => void {
    this.#hooks.add(hook);
    return () => void this.#hooks.delete(hook);
  }

  /** The device that `medium` is, seen through these faults. */
  protected over(medium: Medium): Device {
    const run = (
      kind: RequestKind,
      offset: number,
      bytes: number,
      purpose: Purpose = "data",
      perform: (offset: number) => Promise<void>,
    ) => this.#run(medium, { kind, offset, bytes, purpose }, perform);
    return {
      name: this.name,
      bytes: this.bytes,
      read: (offset, into, purpose) =>
        run("read", offset, lengthOf(into), purpose, async (at) => {
          await medium.read(at, into, purpose);
          this.#checkReadable(at, into);
        }),
      write: (offset, from, purpose) =>
        run("write", offset, lengthOf(from), purpose, (at) => medium.write(at, from, purpose)),
      zero: (offset, bytes, purpose) =>
        run("zero", offset, bytes, purpose, (at) => medium.zero(at, bytes, purpose)),
      flush: () => run("flush", 0, 0, "data", () => medium.flush()),
      close: () => medium.close(),
      positioningMs: medium.positioningMs?.bind(medium),
    };
  }

  async #run(
    medium: Medium,
    request: DeviceRequest,
    perform: (offset: number) => Promise<void>,
  ): Promise<void> {
    const { kind, bytes } = request;
    medium.checkAlive?.(kind);
    for (const hook of this.#hooks) hook(request);
    this.#checkReachable(medium, kind);
    checkRange(this, kind, request.offset, bytes);
    const trap = this.#spring(request);
    if (trap?.code !== undefined) {
      if (kind === "flush") medium.onFailedFlush?.();
      throw refusal(kind, this.name, trap.code);
    }
    if (trap && trap.offset === undefined) return;
    const offset = Math.max(0, Math.min(trap?.offset ?? request.offset, this.bytes - bytes));
    await perform(offset);
    this.#checkReachable(medium, kind);
    if (kind !== "read" && bytes > 0) this.#cure(offset, offset + bytes);
  }

  #checkReadable(from: number, into: readonly Uint8Array[]): void {
    const to = from + lengthOf(into);
    const bad = this.#unreadable.find(({ start, end }) =>
      Math.max(start, from) < Math.min(end, to)
    );
    if (!bad) return;
    // So that nobody gets away with using the bytes of a read that failed.
    for (const buffer of into) buffer.fill(0xee);
    throw refusal("read", this.name, "EIO", `the sector at ${bad.start} is unreadable`);
  }

  #checkReachable(medium: Medium, kind: RequestKind): void {
    medium.checkAlive?.(kind);
    if (!this.#isPluggedIn) throw refusal(kind, this.name, "ENODEV", "it is unplugged");
  }

  #set(trap: Trap): () => void {
    this.#traps.add(trap);
    return () => void this.#traps.delete(trap);
  }

  #spring(request: DeviceRequest): Trap | undefined {
    for (const trap of this.#traps) {
      if (trap.kind !== request.kind || trap.when?.(request) === false) continue;
      this.#traps.delete(trap);
      return trap;
    }
  }

  #cure(from: number, to: number): void {
    this.#unreadable = this.#unreadable
      .flatMap(({ start, end }) => [
        { start, end: Math.min(end, from) },
        { start: Math.max(start, to), end },
      ])
      .filter(({ start, end }) => start < end);
  }
}
