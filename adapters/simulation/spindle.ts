import { type HardDiskModel, seekMs } from "./disk-model.ts";

/** A head that is late by no more than this has not missed its sector: times are rounded. */
const SLACK_MS = 1e-5;

/**
 * The mechanics of a hard disk: where the head is, and when a sector passes under it. Time is cut
 * into ticks, one for each sector that passes, so the angle never drifts however long a run is.
 */
export class Spindle {
  readonly #model: HardDiskModel;
  readonly #tickMs: number;
  readonly #phaseMs: number;
  #track = 0;

  /** At time 0 the platter has made `phase` of a turn. */
  constructor(model: HardDiskModel, phase: number) {
    this.#model = model;
    this.#tickMs = model.rotationMs / model.sectorsPerTrack;
    this.#phaseMs = phase * model.rotationMs;
  }

  /** Where the last transfer leaves the arm. */
  get cylinder(): number {
    return Math.floor(this.#track / this.#model.heads);
  }

  cylinderOf(offset: number): number {
    const { sectorBytes, sectorsPerTrack, heads } = this.#model;
    return Math.floor(offset / (sectorBytes * sectorsPerTrack * heads));
  }

  /** When the head would be at `offset`, if it set out at `atMs`. */
  arrivalMs(atMs: number, offset: number): number {
    const sector = Math.floor(offset / this.#model.sectorBytes);
    const track = Math.floor(sector / this.#model.sectorsPerTrack);
    return this.#timeOf(this.#tickAt(sector, track, this.#tickOn(track, atMs)));
  }

  /** Sets out at `atMs`, passes over the whole range, and gives the time when that is done. */
  transfer(atMs: number, offset: number, bytes: number): number {
    const { sectorBytes, sectorsPerTrack, zeroLatency } = this.#model;
    const end = Math.ceil((offset + bytes) / sectorBytes);
    for (let sector = Math.floor(offset / sectorBytes); sector < end;) {
      const track = Math.floor(sector / sectorsPerTrack);
      const count = Math.min(end, (track + 1) * sectorsPerTrack) - sector;
      const tick = this.#tickOn(track, atMs);
      const startsAnywhere = zeroLatency && count === sectorsPerTrack;
      atMs = this.#timeOf((startsAnywhere ? tick : this.#tickAt(sector, track, tick)) + count);
      this.#track = track;
      sector += count;
    }
    return atMs;
  }

  /** The first tick at which the head can be on `track`. A head switch hides in a seek. */
  #tickOn(track: number, atMs: number): number {
    const { heads, seek, headSwitchMs } = this.#model;
    const distance = Math.abs(Math.floor(track / heads) - this.cylinder);
    const moveMs = distance > 0 ? seekMs(seek, distance) : track === this.#track ? 0 : headSwitchMs;
    return Math.ceil((atMs + moveMs + this.#phaseMs - SLACK_MS) / this.#tickMs);
  }

  /** The first tick from `tick` on at which `sector` begins. */
  #tickAt(sector: number, track: number, tick: number): number {
    const { heads, sectorsPerTrack, trackSkew, cylinderSkew } = this.#model;
    const cylinder = Math.floor(track / heads);
    const ahead = sector + (track - cylinder) * trackSkew + cylinder * cylinderSkew - tick;
    return tick + ahead - Math.floor(ahead / sectorsPerTrack) * sectorsPerTrack;
  }

  #timeOf(tick: number): number {
    return tick * this.#tickMs - this.#phaseMs;
  }
}
