import { connect } from "node:net";
import { InvalidInput } from "../../core/errors.ts";
import { type Clock, systemClock } from "../../core/ports/clock.ts";
import { type Device, lengthOf } from "../../core/ports/device.ts";
import { checkRange, refusal, type RequestKind, slice } from "../devices/request.ts";
import { inWholeBlocks } from "../devices/whole-blocks.ts";
import { writeZeros } from "../devices/zeros.ts";
import { ioFailed, notFoundOrFailed, systemError } from "../files/system-error.ts";
import { parseNbdAddress } from "./client/address.ts";
import { type Export, negotiate } from "./client/handshake.ts";
import { Requests, timedOut } from "./client/requests.ts";
import { checkSocketPath } from "./listen.ts";
import { COMMAND, EXPORT_FLAG } from "./protocol.ts";
import { Wire } from "./wire.ts";

/** How to open an NBD export. */
export interface NbdDeviceOptions {
  readonly readOnly?: boolean;
  /** How long the handshake may take, and at least how long a request may. A minute by default. */
  readonly timeoutMs?: number;
  readonly clock?: Clock;
}

/** A zeroing request carries no payload, but must still fit 32 bits and be done in time. */
const MAX_ZERO_BYTES = 2 ** 28;

/**
 * Opens `nbd://HOST[:PORT][/EXPORT]` or `nbd+unix:///[EXPORT]?socket=PATH` as a device. It never
 * reconnects, since the server may have lost unflushed writes: once the connection drops or times
 * out, every request fails. An export that cannot be written or flushed opens only `readOnly`.
 */
export async function openNbdDevice(
  address: string,
  { readOnly = false, timeoutMs = 60_000, clock = systemClock }: NbdDeviceOptions = {},
): Promise<Device> {
  const { endpoint, exportName } = parseNbdAddress(address);
  if (!(timeoutMs > 0 && timeoutMs < 2 ** 31)) {
    throw new InvalidInput(`timeoutMs must be above 0 and below 2^31, got ${timeoutMs}`);
  }
  let wire: Wire | undefined;
  const cancel = clock.after(timeoutMs, () => wire?.socket.destroy(timedOut(timeoutMs)));
  try {
    if ("path" in endpoint) checkSocketPath(endpoint.path);
    wire = new Wire((onread) => connect({ ...endpoint, onread }));
    const exported = await negotiate(wire, exportName);
    if (!readOnly) checkWritable(exported);
    const device = new NbdDevice(address, exported, new Requests(wire, clock, timeoutMs), readOnly);
    return exported.blockBytes > 1 ? inWholeBlocks(device, exported.blockBytes) : device;
  } catch (error) {
    wire?.socket.destroy();
    throw notFoundOrFailed("open", address, error);
  } finally {
    cancel();
  }
}

function checkWritable({ flags }: Export): void {
  if (flags & EXPORT_FLAG.readOnly) throw systemError("EROFS", "the export is read-only");
  if (flags & EXPORT_FLAG.flush) return;
  throw systemError("ENOTSUP", "the server cannot flush, so no write would be known to be durable");
}

class NbdDevice implements Device {
  readonly name: string;
  readonly bytes: number;
  readonly #export: Export;
  readonly #requests: Requests;
  readonly #isReadOnly: boolean;
  readonly #running = new Set<Promise<unknown>>();
  #failedFlush: unknown;
  #closing: Promise<void> | undefined;

  constructor(name: string, exported: Export, requests: Requests, isReadOnly: boolean) {
    this.name = name;
    this.bytes = exported.bytes;
    this.#export = exported;
    this.#requests = requests;
    this.#isReadOnly = isReadOnly;
  }

  read(offset: number, into: readonly Uint8Array[]): Promise<void> {
    return this.#run("read", offset, lengthOf(into), () => this.#move(COMMAND.read, offset, into));
  }

  write(offset: number, from: readonly Uint8Array[]): Promise<void> {
    return this.#run(
      "write",
      offset,
      lengthOf(from),
      () => this.#move(COMMAND.write, offset, from),
    );
  }

  zero(offset: number, bytes: number): Promise<void> {
    return this.#run("zero", offset, bytes, async () => {
      if (!(this.#export.flags & EXPORT_FLAG.writeZeroes)) {
        const read: Device["read"] = (at, into) => this.#move(COMMAND.read, at, into);
        const write: Device["write"] = (at, from) => this.#move(COMMAND.write, at, from);
        return await writeZeros({ read, write }, offset, bytes);
      }
      for (let done = 0; done < bytes; done += MAX_ZERO_BYTES) {
        const length = Math.min(MAX_ZERO_BYTES, bytes - done);
        await this.#requests.send(COMMAND.writeZeroes, offset + done, length);
      }
    });
  }

  flush(): Promise<void> {
    return this.#run("flush", 0, 0, async () => {
      if (this.#isReadOnly) return;
      // The server's own fsync may report a lost write once, and then succeed.
      await this.#requests.send(COMMAND.flush, 0, 0).catch((error) => this.#failedFlush ??= error);
      if (this.#failedFlush) throw this.#failedFlush;
    });
  }

  close(): Promise<void> {
    return this.#closing ??= Promise.allSettled(this.#running)
      .then(() => this.#requests.disconnect());
  }

  async #move(command: number, offset: number, buffers: readonly Uint8Array[]): Promise<void> {
    const { maxBytes } = this.#export;
    for (let done = 0, bytes = lengthOf(buffers); done < bytes; done += maxBytes) {
      const length = Math.min(maxBytes, bytes - done);
      await this.#requests.send(
        command,
        offset + done,
        length,
        slice(buffers, done, done + length),
      );
    }
  }

  async #run(
    kind: RequestKind,
    offset: number,
    bytes: number,
    work: () => Promise<void>,
  ): Promise<void> {
    if (this.#closing) throw refusal(kind, this.name, "EBADF", "it is closed");
    if (this.#isReadOnly && (kind === "write" || kind === "zero")) {
      throw refusal(kind, this.name, "EROFS", "it was opened read-only");
    }
    checkRange(this, kind, offset, bytes);
    const running = work();
    this.#running.add(running);
    try {
      await running;
    } catch (error) {
      throw ioFailed(kind, this.name, error);
    } finally {
      this.#running.delete(running);
    }
  }
}
