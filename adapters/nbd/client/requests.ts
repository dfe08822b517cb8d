import { Buffer } from "node:buffer";
import type { Clock } from "../../../core/ports/clock.ts";
import { systemError } from "../../files/system-error.ts";
import { COMMAND, ERRNO, MAGIC, REPLY_BYTES, REQUEST_BYTES } from "../protocol.ts";
import { breach, hungUp, type Wire } from "../wire.ts";

interface Pending {
  readonly into: readonly Uint8Array[];
  resolve(): void;
  reject(error: Error): void;
}

/** The requests of one connection. Once it is lost, they and all later ones fail with the cause. */
export class Requests {
  readonly #wire: Wire;
  readonly #clock: Clock;
  readonly #timeoutMs: number;
  /** By cookie, oldest first. */
  readonly #pending = new Map<number, Pending>();
  readonly #header = Buffer.alloc(REPLY_BYTES);
  #cookie = 0;
  #failure: Error | undefined;
  #stopWatching: (() => void) | undefined;

  constructor(wire: Wire, clock: Clock, timeoutMs: number) {
    this.#wire = wire;
    this.#clock = clock;
    this.#timeoutMs = timeoutMs;
    // Not sooner, since until then the socket may use the callers' buffers.
    wire.closed.then((error) => {
      this.#failure ??= error ?? hungUp();
      this.#stopWatching?.();
      for (const { reject } of this.#pending.values()) reject(this.#failure);
      this.#pending.clear();
    });
    this.#next();
  }

  /** `buffers` are filled by a read, and sent with a write. */
  send(
    command: number,
    offset: number,
    bytes: number,
    buffers: readonly Uint8Array[] = [],
  ): Promise<void> {
    if (this.#failure) return Promise.reject(this.#failure);
    this.#wire.send(this.#headerOf(command, offset, bytes));
    if (command === COMMAND.write) { for (const buffer of buffers) this.#wire.send(buffer); }
    return new Promise((resolve, reject) => {
      const into = command === COMMAND.read ? buffers : [];
      this.#pending.set(this.#cookie, { into, resolve, reject });
      if (!this.#stopWatching) this.#watchOldest();
    });
  }

  /** Takes leave of the server. No request may be pending. */
  async disconnect(): Promise<void> {
    this.#wire.send(this.#headerOf(COMMAND.disconnect, 0, 0));
    this.#wire.end();
    await this.#wire.closed;
  }

  #headerOf(command: number, offset: number, bytes: number): Buffer {
    const header = Buffer.allocUnsafe(REQUEST_BYTES);
    header.writeUInt32BE(MAGIC.request, 0);
    header.writeUInt32BE(command, 4);
    header.writeBigUInt64BE(BigInt(++this.#cookie), 8);
    header.writeBigUInt64BE(BigInt(offset), 16);
    header.writeUInt32BE(bytes, 24);
    return header;
  }

  #next(): void {
    this.#wire.expect(this.#header, this.#onHeader);
  }

  readonly #onHeader = (): void => {
    const cookie = Number(this.#header.readBigUInt64BE(8));
    const pending = this.#pending.get(cookie);
    if (this.#header.readUInt32BE() !== MAGIC.reply || !pending) {
      return this.#drop(breach("the server sent a reply to no request"));
    }
    const errno = this.#header.readUInt32BE(4);
    const fill = (index: number): void => {
      if (errno === 0 && index < pending.into.length) {
        return this.#wire.expect(pending.into[index], () => fill(index + 1));
      }
      this.#pending.delete(cookie);
      if (errno === 0) pending.resolve();
      else pending.reject(failureOf(errno));
      if (errno === ERRNO.ESHUTDOWN) this.#failure ??= failureOf(errno);
      this.#next();
    };
    fill(0);
  };

  /** Times the oldest request only, so that waiting in a long queue counts for nothing. */
  #watchOldest(): void {
    const [oldest] = this.#pending.keys();
    this.#stopWatching = oldest === undefined
      ? undefined
      : this.#clock.after(this.#timeoutMs, () => {
        if (this.#pending.has(oldest)) this.#drop(timedOut(this.#timeoutMs));
        else this.#watchOldest();
      });
  }

  #drop(failure: Error): void {
    this.#failure ??= failure;
    this.#wire.socket.destroy();
  }
}

/** The failure of a server that does not answer. */
export function timedOut(timeoutMs: number): Error {
  return systemError("ETIMEDOUT", `the server gave no answer in ${timeoutMs} ms`);
}

function failureOf(errno: number): Error {
  return systemError(Object.entries(ERRNO).find(([, value]) => value === errno)?.[0] ?? "EINVAL");
}
