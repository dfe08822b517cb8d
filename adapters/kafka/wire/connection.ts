import { Buffer } from "node:buffer";
import { connect as connectTcp, isIP, type Socket } from "node:net";
import { connect as connectTls } from "node:tls";
import { IoFailed, messageOf } from "../../../core/errors.ts";
import { Queue } from "../../../core/flow/queue.ts";
import type { Address, Security } from "../properties.ts";
import { Decoder, Encoder } from "./bytes.ts";

const CONNECT_WITHIN_MS = 10_000;
const ANSWER_WITHIN_MS = 40_000;

/** One version of one request. Flexible ones have tagged fields in their headers. */
export interface Api {
  readonly key: number;
  readonly version: number;
  readonly isFlexible?: boolean;
}

interface Call {
  readonly id: number;
  resolve(answer: Decoder): void;
  reject(error: unknown): void;
}

/** A socket to one broker, which answers requests in order. After a failure it stays closed. */
export class Connection {
  readonly #socket: Socket;
  readonly #name: string;
  readonly #clientId: string;
  readonly #calls = new Queue<Call>();
  #sent = 0;
  #pieces: Buffer[] = [];
  #pieceBytes = 0;
  #neededBytes = 8;
  #hasAnswered = false;
  #failure: IoFailed | undefined;

  constructor({ host, port }: Address, { tls, clientId }: Security) {
    this.#name = `${host}:${port}`;
    this.#clientId = clientId;
    this.#socket = tls
      ? connectTls({ host, port, ...!isIP(host) && { servername: host }, ...tls })
      : connectTcp({ host, port });
    this.#socket.setNoDelay(true)
      .on("data", (piece: Buffer) => this.#receive(piece))
      .on("error", (error: NodeJS.ErrnoException) => {
        this.#fail(messageOf(error) || `${error.code}`, error.code);
      })
      .on("close", () => {
        const hint = this.#hasAnswered ? "" : " at once. Is security.protocol right?";
        this.#fail(`it closed the connection${hint}`, "ECONNRESET");
      });
  }

  get isClosed(): boolean {
    return this.#failure !== undefined;
  }

  async call({ key, version, isFlexible }: Api, body: Encoder): Promise<Decoder> {
    if (this.#failure) throw this.#failure;
    const id = this.#sent++ | 0;
    const request = new Encoder().int16(key).int16(version).int32(id).string(this.#clientId);
    if (isFlexible) request.unsigned(0);
    this.#socket.write(new Encoder().bytes(request.raw(body.finish()).finish()).finish());
    const withinMs = this.#hasAnswered ? ANSWER_WITHIN_MS : CONNECT_WITHIN_MS;
    const timer = setTimeout(() => this.#fail("it does not answer", "ETIMEDOUT"), withinMs);
    const answer = await new Promise<Decoder>((resolve, reject) => {
      this.#calls.push({ id, resolve, reject });
    }).finally(() => clearTimeout(timer));
    if (isFlexible) answer.skipTags();
    return answer;
  }

  close(): void {
    this.#fail("the connection was closed", "ECANCELED");
  }

  #receive(piece: Buffer): void {
    this.#pieces.push(piece);
    for (this.#pieceBytes += piece.length; this.#pieceBytes >= this.#neededBytes;) {
      const joined = Buffer.concat(this.#pieces);
      const end = 4 + joined.readInt32BE(0);
      if (end < 8 || joined.readInt32BE(4) !== this.#calls.peek()?.id) {
        return this.#fail("its answer is not Kafka's. Is security.protocol right?", "EPROTO");
      }
      const isWhole = end <= joined.length;
      if (isWhole) this.#calls.shift()!.resolve(new Decoder(joined.subarray(8, end)));
      this.#hasAnswered = true;
      this.#pieces = [joined.subarray(isWhole ? end : 0)];
      this.#pieceBytes = this.#pieces[0].length;
      this.#neededBytes = isWhole ? 8 : end;
    }
  }

  #fail(cause: string, code?: string): void {
    this.#failure ??= new IoFailed(`Cannot talk to the broker ${this.#name}: ${cause}`, { code });
    this.#socket.destroy();
    for (const call of this.#calls.drain()) call.reject(this.#failure);
  }
}
