import { IoFailed } from "../../core/errors.ts";
import { type Device, lengthOf, type Purpose } from "../../core/ports/device.ts";
import { type IntraDiskOptions, SegmentCode } from "./intra-disk/segment-code.ts";
import { RangeTurns } from "./range-turns.ts";
import { checkRange, refusal, scatter, slice } from "./request.ts";

export type { IntraDiskOptions } from "./intra-disk/segment-code.ts";

/**
 * Keeps check sectors in each segment of `device`, and from them mends and rewrites sectors that
 * cannot be read. The device must start as zeros, or have been written only through this wrapper.
 *
 * A write costs a read and a write for each segment that it fills in part. A power cut can leave a
 * segment's checks stale until its next write, so use it under a volume that has checksums.
 */
export function intraDiskDevice(device: Device, options: IntraDiskOptions = {}): Device {
  return new IntraDiskDevice(device, new SegmentCode(options));
}

/** The part of a request in one segment. `start` and `end` count that segment's data. */
interface Piece {
  readonly base: number;
  readonly start: number;
  readonly end: number;
  readonly buffers: readonly Uint8Array[];
  readonly purpose: Purpose | undefined;
}

class IntraDiskDevice implements Device {
  readonly name: string;
  readonly bytes: number;
  readonly positioningMs: Device["positioningMs"];
  readonly #device: Device;
  readonly #code: SegmentCode;
  readonly #turns = new RangeTurns();

  constructor(device: Device, code: SegmentCode) {
    this.name = device.name;
    this.bytes = Math.floor(device.bytes / code.bytes) * code.dataBytes;
    this.#device = device;
    this.#code = code;
    const positioningMs = device.positioningMs?.bind(device);
    this.positioningMs = positioningMs &&
      ((offset) => positioningMs(this.#baseOf(offset) + code.placeOf(offset % code.dataBytes)));
  }

  async read(offset: number, into: readonly Uint8Array[], purpose?: Purpose): Promise<void> {
    checkRange(this, "read", offset, lengthOf(into));
    await this.#inPieces(offset, into, purpose, (piece) => this.#read(piece));
  }

  async write(offset: number, from: readonly Uint8Array[], purpose?: Purpose): Promise<void> {
    checkRange(this, "write", offset, lengthOf(from));
    await this.#inPieces(offset, from, purpose, (piece) => {
      return this.#turns.run(piece.base, piece.base + 1, () => this.#write(piece));
    });
  }

  async zero(offset: number, bytes: number, purpose?: Purpose): Promise<void> {
    checkRange(this, "zero", offset, bytes);
    const { dataBytes } = this.#code;
    const end = offset + bytes;
    const from = Math.min(Math.ceil(offset / dataBytes) * dataBytes, end);
    const to = Math.max(end - end % dataBytes, from);
    await this.write(offset, [new Uint8Array(from - offset)], purpose);
    await this.write(to, [new Uint8Array(end - to)], purpose);
    // The checks of zeros are zeros.
    const [first, last] = [this.#baseOf(from), this.#baseOf(to)];
    if (first === last) return;
    await this.#turns.run(first, last, () => this.#device.zero(first, last - first, purpose));
  }

  flush(): Promise<void> {
    return this.#device.flush();
  }

  close(): Promise<void> {
    return this.#device.close();
  }

  #baseOf(offset: number): number {
    return Math.floor(offset / this.#code.dataBytes) * this.#code.bytes;
  }

  /** Waits for all pieces even if one fails, since they use the caller's buffers. */
  async #inPieces(
    offset: number,
    buffers: readonly Uint8Array[],
    purpose: Purpose | undefined,
    work: (piece: Piece) => Promise<void>,
  ): Promise<void> {
    const pieces: Promise<void>[] = [];
    for (let done = 0, bytes = lengthOf(buffers); done < bytes;) {
      const base = this.#baseOf(offset + done);
      const start = (offset + done) % this.#code.dataBytes;
      const end = Math.min(this.#code.dataBytes, start + bytes - done);
      const views = slice(buffers, done, done += end - start);
      pieces.push(work({ base, start, end, buffers: views, purpose }));
    }
    for (const piece of await Promise.allSettled(pieces)) {
      if (piece.status === "rejected") throw piece.reason;
    }
  }

  async #read({ base, start, end, buffers, purpose }: Piece): Promise<void> {
    const code = this.#code;
    const cut = code.checkStart - start;
    const checks = () => new Uint8Array(code.checkEnd - code.checkStart);
    const into = cut > 0 && end > code.checkStart
      ? [...slice(buffers, 0, cut), checks(), ...slice(buffers, cut)]
      : buffers;
    if (await succeeds(this.#device.read(base + code.placeOf(start), into, purpose))) return;
    await this.#turns.run(base, base + 1, async () => {
      const segment = new Uint8Array(code.bytes);
      const [from, to] = [code.placeOf(start), code.placeOf(end - 1) + 1];
      const lost = await this.#salvage(base, segment);
      this.#refuseAny("read", base, lost.filter((at) => at < to && at + code.sectorBytes > from));
      const [left, right] = code.dataIn(segment, start, end);
      scatter(left, slice(buffers, 0, left.length));
      scatter(right, slice(buffers, left.length));
    });
  }

  async #write({ base, start, end, buffers, purpose }: Piece): Promise<void> {
    const code = this.#code;
    const segment = new Uint8Array(code.bytes);
    const [from, to] = [code.placeOf(start), code.placeOf(end - 1) + 1];
    const isWhole = end - start === code.dataBytes;
    if (!isWhole && !(await succeeds(this.#device.read(base, [segment], purpose)))) {
      // Checks made without one of their sectors would later mend it to wrong bytes.
      const lost = await this.#salvage(base, segment);
      this.#refuseAny("write", base, lost.filter((at) => at < from || at + code.sectorBytes > to));
    }
    const data = code.dataIn(segment, start, end);
    let done = 0;
    for (const buffer of buffers) scatter(buffer, slice(data, done, done += buffer.length));
    code.encode(segment);
    const first = Math.min(from - from % code.sectorBytes, code.checkStart);
    const last = Math.max(Math.ceil(to / code.sectorBytes) * code.sectorBytes, code.checkEnd);
    await this.#device.write(base + first, [segment.subarray(first, last)], purpose);
  }

  /** Reads sector by sector, mends what it can, and gives the data sectors that stay lost. */
  async #salvage(base: number, segment: Uint8Array): Promise<number[]> {
    const { sectorBytes, checkStart, checkEnd } = this.#code;
    const sector = (at: number) => [segment.subarray(at, at + sectorBytes)];
    const bad: number[] = [];
    for (let at = 0; at < segment.length; at += sectorBytes) {
      if (!(await succeeds(this.#device.read(base + at, sector(at), "safety")))) bad.push(at);
    }
    const lost = this.#code.mend(segment, bad);
    for (const at of bad.filter((at) => !lost.includes(at))) {
      // The bytes are in hand even if the disk will not take them back.
      await this.#device.write(base + at, sector(at), "safety").catch(() => {});
    }
    return lost.filter((at) => at < checkStart || at >= checkEnd);
  }

  #refuseAny(kind: string, base: number, lost: readonly number[]): void {
    if (lost.length === 0) return;
    throw refusal(kind, this.name, "EIO", `the sector at ${base + lost[0]} is beyond mending`);
  }
}

/** False for bad sectors. Any other failure is one that checks cannot help with. */
function succeeds(read: Promise<void>): Promise<boolean> {
  return read.then(() => true, (error) => {
    if (error instanceof IoFailed && ["EIO", "ENODATA"].includes(error.code ?? "")) return false;
    throw error;
  });
}
