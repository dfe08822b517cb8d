import type { BufferPool } from "../../../core/buffer-pool.ts";
import { Credit } from "../../../core/flow/credit.ts";
import type { Ticket } from "../../../core/flow/ticket.ts";
import { KiB } from "../../../core/units.ts";
import { systemError } from "../../files/system-error.ts";
import {
  COMMAND,
  ERRNO,
  MAGIC,
  MAX_PAYLOAD_BYTES,
  REPLY_BYTES,
  REQUEST_BYTES,
} from "../protocol.ts";
import { breach, type Wire } from "../wire.ts";
import { errnoOf, type NbdTarget, perform, refusalOf, type Request } from "./commands.ts";
import { greet } from "./handshake.ts";

/** What all connections of a server share. */
export interface Service {
  readonly target: NbdTarget;
  readonly readOnly: boolean;
  readonly credit: Credit;
  readonly pool: BufferPool;
  onTargetError(error: unknown): void;
  onClientError(error: Error): void;
}

/** A request's buffer has its reply's header just before its payload, which starts here. */
const PAYLOAD_AT = 64;
const REPLY_AT = PAYLOAD_AT - REPLY_BYTES;
/** What a request weighs beside its payload, so that credit also bounds their number. */
const REQUEST_WEIGHT = 8 * KiB;
/** How long a connection that is ending waits for its client to take the last replies. */
const LINGER_MS = 5000;

/** One client, from its handshake until its last request has settled. */
export class Connection {
  /** Resolves once the socket is closed and the target has no request of this client. */
  readonly done: Promise<void>;
  readonly #wire: Wire;
  readonly #service: Service;
  /** This client's share, so that it cannot take all of the server's credit. */
  readonly #share = new Credit(MAX_PAYLOAD_BYTES);
  readonly #header = new Uint8Array(REQUEST_BYTES);
  readonly #fields = new DataView(this.#header.buffer);
  #state: "greeting" | "serving" | "ending" = "greeting";
  /** The write whose payload is on its way. */
  #arriving: Ticket | undefined;
  #running = 0;
  #unsent = 0;
  #isWaitingForCredit = false;
  #hasProgressed = true;

  constructor(wire: Wire, service: Service) {
    this.#wire = wire;
    this.#service = service;
    wire.socket.on("end", () => this.end());
    this.done = wire.closed.then(() => {
      this.#state = "ending";
      this.#arriving?.release();
      return this.#share.idle();
    });
    greet(wire, service.target.bytes, service.readOnly).then((isServing) => {
      if (!isServing || this.#state === "ending") return this.end();
      this.#state = "serving";
      this.#next();
    }, (error) => this.end(wire.socket.destroyed ? undefined : error));
  }

  get isWaitingForCredit(): boolean {
    return this.#isWaitingForCredit;
  }

  /** Starts no more requests, answers those that have started, and closes. */
  end(clientError?: Error): void {
    if (this.#state === "ending") return;
    this.#state = "ending";
    if (clientError) this.#service.onClientError(clientError);
    this.#closeIfIdle();
  }

  /** Drops a client that has been in its handshake, or in the way, since the last call. */
  dropIfStalled(isMemoryWanted: boolean): void {
    const holdsMemory = this.#arriving !== undefined || this.#unsent > 0;
    if (!this.#hasProgressed && (this.#state === "greeting" || (holdsMemory && isMemoryWanted))) {
      this.end(systemError("ETIMEDOUT", "it has stalled"));
      this.#wire.socket.destroy();
    }
    this.#hasProgressed = !holdsMemory && this.#state !== "greeting";
  }

  #next(): void {
    this.#wire.expect(this.#header, this.#onHeader);
  }

  readonly #onHeader = (): void => {
    const fields = this.#fields;
    if (fields.getUint32(0) !== MAGIC.request) {
      return this.end(breach("a request has the wrong magic"));
    }
    const request: Request = {
      flags: fields.getUint16(4),
      command: fields.getUint16(6),
      // Inexact only far beyond the end of any target.
      offset: fields.getUint32(16) * 2 ** 32 + fields.getUint32(20),
      bytes: fields.getUint32(24),
    };
    if (request.command === COMMAND.disconnect) return this.end();
    const hasPayload = request.command === COMMAND.read || request.command === COMMAND.write;
    const bytes = hasPayload ? request.bytes : 0;
    if (bytes > MAX_PAYLOAD_BYTES) {
      return this.end(breach(`a request has ${bytes} bytes, and at most ${MAX_PAYLOAD_BYTES} may`));
    }
    this.#admit(request, bytes);
  };

  /** While it waits for credit nothing is expected of the wire, which therefore pauses. */
  #admit(request: Request, bytes: number): void {
    const weight = bytes + REQUEST_WEIGHT;
    whenGranted(this.#share.take(weight), (share) => {
      this.#isWaitingForCredit = true;
      whenGranted(this.#service.credit.take(weight), (ticket) => {
        this.#isWaitingForCredit = false;
        ticket.onSettled(() => share.release());
        if (this.#wire.socket.destroyed) ticket.release();
        else this.#receive(request, bytes, ticket);
      });
    });
  }

  #receive(request: Request, bytes: number, ticket: Ticket): void {
    const buffer = this.#service.pool.lease(PAYLOAD_AT + bytes, ticket);
    // The client's cookie, at the same place in a request and in its reply.
    for (let at = 8; at < 16; at++) buffer[REPLY_AT + at] = this.#header[at];
    const payload = buffer.subarray(PAYLOAD_AT, PAYLOAD_AT + bytes);
    if (request.command !== COMMAND.write) return this.#run(request, buffer, payload, ticket);
    this.#arriving = ticket;
    this.#wire.expect(payload, () => {
      this.#arriving = undefined;
      this.#hasProgressed = true;
      this.#run(request, buffer, payload, ticket);
    });
  }

  #run(request: Request, buffer: Uint8Array, payload: Uint8Array, ticket: Ticket): void {
    const { target, readOnly, onTargetError } = this.#service;
    const replyBytes = request.command === COMMAND.read ? payload.length : 0;
    const settle = (errno: number) => {
      this.#reply(buffer, errno, errno ? 0 : replyBytes, ticket);
      if (--this.#running === 0 && this.#state === "ending") this.#closeIfIdle();
    };
    const fail = (error: unknown) => {
      settle(errnoOf(error));
      onTargetError(error);
    };
    const refusal = this.#state === "ending"
      ? ERRNO.ESHUTDOWN
      : refusalOf(request, target.bytes, readOnly);
    if (refusal) this.#reply(buffer, refusal, 0, ticket);
    else {
      this.#running++;
      try {
        perform(target, request, payload).then(() => settle(0), fail);
      } catch (error) {
        fail(error);
      }
    }
    this.#next();
  }

  #reply(buffer: Uint8Array, errno: number, payloadBytes: number, ticket: Ticket): void {
    for (let at = 0; at < 4; at++) {
      buffer[REPLY_AT + at] = MAGIC.reply >>> (24 - 8 * at);
      buffer[REPLY_AT + 4 + at] = errno >>> (24 - 8 * at);
    }
    this.#unsent++;
    this.#wire.send(buffer.subarray(REPLY_AT, PAYLOAD_AT + payloadBytes));
    this.#wire.whenSent(() => {
      this.#unsent--;
      this.#hasProgressed = true;
      ticket.release();
    });
  }

  #closeIfIdle(): void {
    if (this.#running > 0) return;
    this.#wire.end();
    const timer = setTimeout(() => this.#wire.socket.destroy(), LINGER_MS);
    this.#wire.closed.then(() => clearTimeout(timer));
  }
}

function whenGranted(ticket: Ticket | Promise<Ticket>, use: (ticket: Ticket) => void): void {
  if (ticket instanceof Promise) ticket.then(use);
  else use(ticket);
}
