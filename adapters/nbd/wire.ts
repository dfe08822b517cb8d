import { Buffer } from "node:buffer";
import { type OnReadOpts, Socket, type SocketConstructorOpts } from "node:net";
import process from "node:process";
import { Queue } from "../../core/flow/queue.ts";
import { KiB } from "../../core/units.ts";
import { systemError } from "../files/system-error.ts";

const INBOX_BYTES = 128 * KiB;
/** From this size on, a system call of its own costs less than a copy. */
const DIRECT_BYTES = 32 * KiB;
const NOTHING = new Uint8Array(0);

/**
 * A socket that reads into the buffers that it is given, and pauses while it is given none. All
 * that is sent in one turn of the event loop goes out in one system call.
 */
export class Wire {
  readonly socket: Socket;
  /** Resolves once the socket uses no buffer any more, with the error that closed it, if any. */
  readonly closed: Promise<Error | undefined>;
  readonly #inbox = new Uint8Array(INBOX_BYTES);
  /** What came while nothing was expected. */
  readonly #backlog = new Queue<Uint8Array>();
  #into: Uint8Array = NOTHING;
  #filledBytes = 0;
  #onFilled: (() => void) | undefined;
  #isDirect = false;
  #isFeeding = false;
  #isPaused = false;
  #backlogAt = 0;
  #outbox: Uint8Array[] = [];
  #listeners: (() => void)[] = [];
  #onAbort: ((error: Error) => void) | undefined;

  /** `open` makes the socket, with `onread` if it can. */
  constructor(open: (onread: OnReadOpts) => Socket) {
    this.socket = open({
      buffer: () => this.#nextBuffer(),
      callback: (bytes) => {
        if (this.#isDirect) this.#filledBytes += bytes;
        this.#receive(this.#inbox, this.#isDirect ? 0 : bytes);
        return true;
      },
    });
    this.socket.on("data", (chunk: Uint8Array) => this.#receive(chunk, chunk.length));
    this.socket.setNoDelay(true);
    let failure: Error | undefined;
    this.socket.on("error", (error) => failure ??= error);
    this.closed = new Promise((resolve) => this.socket.once("close", () => resolve(failure)));
    this.closed.then((error) => this.#onAbort?.(error ?? hungUp()));
  }

  /** Takes over a socket that a server accepted with `pauseOnConnect`. */
  static accept(accepted: Socket): Wire {
    // Servers have no `onread` option, so the handle moves to a socket that does. On a runtime
    // with other insides, `data` events do the same work with an allocation and a copy more.
    const inside = accepted as Socket & { _handle?: { useUserBuffer?: unknown } | null };
    const handle = inside._handle;
    if (typeof handle?.useUserBuffer !== "function") return new Wire(() => accepted.resume());
    inside._handle = null;
    accepted.destroy();
    return new Wire((onread) =>
      new Socket({ handle, onread, allowHalfOpen: true } as SocketConstructorOpts)
    );
  }

  /** Fills `into` with the next bytes, then calls `onFilled`. It is not called after a close. */
  expect(into: Uint8Array, onFilled: () => void): void {
    this.#into = into;
    this.#filledBytes = 0;
    this.#onFilled = onFilled;
    if (!this.#isFeeding) this.#drainBacklog();
  }

  /** The next `bytes`, for where speed does not matter. */
  take(bytes: number): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      const buffer = Buffer.alloc(bytes);
      this.#onAbort = reject;
      if (this.socket.destroyed) this.closed.then((error) => reject(error ?? hungUp()));
      else this.expect(buffer, () => resolve(buffer));
    });
  }

  /** Sends bytes, which must not change until `whenSent` says so. */
  send(bytes: Uint8Array): void {
    if (this.#outbox.push(bytes) === 1) process.nextTick(this.#flush);
  }

  /** Calls `onSent` once all so far has left its buffers, or never can. */
  whenSent(onSent: () => void): void {
    this.#listeners.push(onSent);
    if (this.#outbox.length === 0) this.send(NOTHING);
  }

  /** Closes once all has been sent. */
  end(): void {
    this.whenSent(() => this.socket.destroy());
  }

  readonly #flush = (): void => {
    const [outbox, listeners] = [this.#outbox, this.#listeners];
    this.#outbox = [];
    this.#listeners = [];
    const tell = () => listeners.forEach((listener) => listener());
    if (!this.socket.writable) return void this.closed.then(tell);
    const last = outbox.pop() ?? NOTHING;
    this.socket.cork();
    for (const bytes of outbox) this.socket.write(bytes);
    this.socket.write(last, tell);
    this.socket.uncork();
  };

  #nextBuffer(): Uint8Array {
    this.#isDirect = !!this.#onFilled && this.#into.length - this.#filledBytes >= DIRECT_BYTES;
    return this.#isDirect ? this.#into.subarray(this.#filledBytes) : this.#inbox;
  }

  #receive(chunk: Uint8Array, end: number): void {
    const at = this.#backlog.length === 0 ? this.#feed(chunk, 0, end) : 0;
    if (at < end) this.#backlog.push(new Uint8Array(chunk.subarray(at, end)));
    if (this.#onFilled || this.#isPaused) return;
    this.#isPaused = true;
    this.socket.pause();
  }

  #drainBacklog(): void {
    this.#feed(NOTHING, 0, 0);
    for (let chunk; this.#onFilled && (chunk = this.#backlog.peek());) {
      this.#backlogAt = this.#feed(chunk, this.#backlogAt, chunk.length);
      if (this.#backlogAt < chunk.length) break;
      this.#backlog.shift();
      this.#backlogAt = 0;
    }
    if (!this.#onFilled || !this.#isPaused) return;
    this.#isPaused = false;
    this.socket.resume();
  }

  /** Meets expectations while there are any, and gives how far into `chunk` it got. */
  #feed(chunk: Uint8Array, at: number, end: number): number {
    this.#isFeeding = true;
    for (let onFilled; (onFilled = this.#onFilled) && !this.socket.destroyed;) {
      const bytes = Math.min(end - at, this.#into.length - this.#filledBytes);
      if (bytes > 0) this.#into.set(chunk.subarray(at, at += bytes), this.#filledBytes);
      if ((this.#filledBytes += bytes) < this.#into.length) break;
      this.#onFilled = undefined;
      onFilled();
    }
    this.#isFeeding = false;
    return at;
  }
}

/** The failure of a connection that the other side closed. */
export function hungUp(): Error {
  return systemError("ECONNRESET", "the connection was closed");
}

/** The failure of a connection whose other side broke the protocol. */
export function breach(reason: string): Error {
  return systemError("EPROTO", reason);
}
