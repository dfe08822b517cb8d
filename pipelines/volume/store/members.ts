import { assertMemberFault, IoFailed, messageOf } from "../../../core/errors.ts";
import { Watchers } from "../../../core/flow/watchers.ts";
import type { Device, Purpose } from "../../../core/ports/device.ts";
import type { Survives } from "../../../operators/volume/site.ts";
import { MAX_WITNESSES, type Parting } from "../format/marker.ts";
import { partingAgain } from "./history.ts";
import { Seat } from "./seat.ts";

/** Bytes of one member. */
export interface Transfer {
  readonly member: number;
  readonly offset: number;
  readonly bytes: Uint8Array;
  readonly purpose: Purpose;
}

/** Transfers that adjoin, and so make one request. */
interface Merged<T extends Transfer> {
  readonly parts: T[];
  readonly buffers: Uint8Array[];
  purpose: Purpose;
}

const NONE: readonly never[] = [];

/**
 * A volume's devices. One that fails a write or a flush is dropped, as long as the rest can go on.
 * If they cannot, the volume takes no more writes until it is opened again.
 */
export class Members {
  readonly seats: Seat[];
  /** Set once the volume is wired. */
  survives: Survives = () => false;
  /** How far the volume has come, which is noted for a member that is dropped. */
  progress: Omit<Parting, "witnesses"> = { changes: 0, epoch: "" };
  /** Why nothing more can be stored. */
  failure: Error | undefined;
  /** Counts the members that have been dropped or taken out. */
  departures = 0;
  #down: readonly number[] = [];
  readonly #warn: (message: string) => void;
  readonly #watchers = new Watchers();

  constructor(seats: Seat[], warn: (message: string) => void) {
    this.seats = seats;
    this.#warn = warn;
    this.noteChange();
  }

  /** The members that are not sound. */
  get down(): readonly number[] {
    return this.#down;
  }

  watch(listener: () => void): () => void {
    return this.#watchers.add(listener);
  }

  /** To be called after a seat's device or state has changed. */
  noteChange(): void {
    this.#down = [...this.seats.keys()].filter((member) => this.seats[member].standing);
    this.#watchers.tell();
  }

  /** The members that are absent, or that hold only what a rebuild has given them. */
  get gone(): readonly number[] {
    return this.#down.filter((it) =>
      !this.seats[it].device || this.seats[it].standing!.state === "blank"
    );
  }

  /** Whether the volume could go on without this member too. */
  canSpare(member: number): boolean {
    // A stale member may be relied on, since it has all that did not change.
    const others = this.#down.includes(member) ? this.gone : this.#down;
    return this.survives([...new Set([...others, member])].sort((a, b) => a - b));
  }

  /** Goes on without a member. If it is to come back `blank`, all of it will be written again. */
  vacate(member: number, state?: "blank"): void {
    const seat = this.seats[member];
    if (!seat.device) return;
    seat.device = undefined;
    const witnesses = [...this.seats.keys()].filter((it) => this.seats[it].device);
    seat.standing = {
      state: state ?? seat.standing?.state ?? "stale",
      rebuilt: 0,
      isAway: true,
      left: partingAgain(seat.standing?.left, {
        ...this.progress,
        witnesses: witnesses.slice(0, MAX_WITNESSES),
      }),
    };
    this.departures++;
    this.noteChange();
  }

  /** Puts a labelled device in a vacant place, to be rebuilt. */
  replace(member: number, device: Device): void {
    const { left } = this.seats[member].standing!;
    this.seats[member] = new Seat(device, { state: "blank", rebuilt: 0, isAway: false, left });
    this.noteChange();
  }

  /** Notes that a present member may have missed anything. */
  distrust(member: number): void {
    const seat = this.seats[member];
    seat.standing = { state: "stale", ...seat.standing, rebuilt: 0, isAway: !seat.device };
    this.noteChange();
  }

  /** Gives the transfers that failed, along with any that they were merged with. */
  read<T extends Transfer>(transfers: readonly T[]): Promise<readonly T[]> {
    if (transfers.length === 1) {
      return this.#read({
        parts: transfers as T[],
        buffers: [transfers[0].bytes],
        purpose: transfers[0].purpose,
      });
    }
    return Promise.all(merge(transfers).map((it) => this.#read(it))).then((failed) =>
      failed.flat()
    );
  }

  /** Skips absent members. Rejects only if the volume cannot go on, and only when all has ended. */
  async write(transfers: readonly Transfer[]): Promise<void> {
    this.check();
    await Promise.all(
      merge(transfers).map(({ parts: [{ member, offset }], buffers, purpose }) =>
        this.change(member, (device) => device.write(offset, buffers, purpose))
      ),
    );
    this.check();
  }

  async flush(members: readonly number[] = [...this.seats.keys()]): Promise<void> {
    await Promise.all(members.map((member) => this.change(member, (it) => it.flush(), true)));
    this.check();
  }

  /** Does something to a member if it is present, and drops it if that fails. Never rejects. */
  async change(
    member: number,
    work: (device: Device) => Promise<void>,
    isFlush = false,
  ): Promise<void> {
    const seat = this.seats[member];
    if (!seat.device) return;
    seat.queue++;
    try {
      await work(seat.device);
    } catch (error) {
      if (seat.device && seat === this.seats[member]) this.#drop(member, error, isFlush);
    }
    seat.queue--;
  }

  /** Throws if nothing more can be stored. */
  check(): void {
    if (this.failure) throw this.failure;
  }

  async #read<T extends Transfer>({ parts, buffers, purpose }: Merged<T>): Promise<readonly T[]> {
    const seat = this.seats[parts[0].member];
    if (!seat.device) return parts;
    seat.queue++;
    try {
      await seat.device.read(parts[0].offset, buffers, purpose);
      // A member that was taken out meanwhile may have been wiped, to replace itself.
      return seat.device ? NONE : parts;
    } catch (error) {
      assertMemberFault(error);
      return parts;
    } finally {
      seat.queue--;
    }
  }

  #drop(member: number, cause: unknown, isFlush: boolean): void {
    if (this.failure) return;
    const seat = this.seats[member];
    seat.problem = messageOf(cause);
    if (!(cause instanceof IoFailed) || !this.canSpare(member)) {
      this.failure = new IoFailed(
        `${seat.problem}. The volume cannot go on without member ${member}, and takes no more ` +
          "writes. What was flushed is kept. Mend the cause, and open it again.",
        { code: cause instanceof IoFailed ? cause.code : undefined, cause },
      );
      return this.#warn(this.failure.message);
    }
    this.#warn(`${seat.problem}. The volume goes on without member ${member}.`);
    // After a failed fsync a cache may show writes that are lost, so reading proves nothing.
    this.vacate(member, isFlush && cause.code !== "ENODEV" ? "blank" : undefined);
  }
}

function merge<T extends Transfer>(transfers: readonly T[]): Merged<T>[] {
  const merged: Merged<T>[] = [];
  let last: T | undefined;
  for (const next of transfers.toSorted((a, b) => a.member - b.member || a.offset - b.offset)) {
    const adjoins = last?.member === next.member && last.offset + last.bytes.length === next.offset;
    if (!adjoins) merged.push({ parts: [], buffers: [], purpose: next.purpose });
    const request = merged.at(-1)!;
    request.parts.push(next);
    request.buffers.push(next.bytes);
    if (next.purpose === "data") request.purpose = "data";
    last = next;
  }
  return merged;
}
