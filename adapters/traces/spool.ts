import { randomBytes } from "node:crypto";
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { assert } from "../../core/errors.ts";
import { ioFailed } from "../files/system-error.ts";
import type { TraceRequest } from "./request.ts";

const KINDS = ["read", "write", "trim", "flush"] as const;
/** The time, the device with the kind, the offset and the size. */
const WORDS = 4;
const RECORD_BYTES = WORDS * Float64Array.BYTES_PER_ELEMENT;
const BATCH = 1024;

/**
 * Parsed requests in a temporary file, so that a trace is read once however often it is replayed,
 * and may be a pipe. The file has no name, so nothing is left however the process ends.
 */
export class Spool implements Disposable {
  #length = 0;
  readonly #fd = attempt("write", () => {
    const path = join(tmpdir(), `stripeline-${randomBytes(6).toString("hex")}`);
    const fd = openSync(path, "ax+", 0o600);
    unlinkSync(path);
    return fd;
  });

  append(requests: readonly TraceRequest[]): void {
    const words = new Float64Array(WORDS * requests.length);
    let at = 0;
    for (const { atMs, device, kind, offset, bytes } of requests) {
      words[at++] = atMs;
      words[at++] = device * KINDS.length + KINDS.indexOf(kind);
      words[at++] = offset;
      words[at++] = bytes;
    }
    attempt("write", () => writeFileSync(this.#fd, new Uint8Array(words.buffer)));
    this.#length += requests.length;
  }

  /** The first `limit` requests, in batches that are the same however the trace was saved. */
  *batches(limit = Infinity): Generator<TraceRequest[]> {
    const words = new Float64Array(WORDS * BATCH);
    const end = Math.min(limit, this.#length);
    for (let first = 0; first < end; first += BATCH) {
      const into = new Uint8Array(words.buffer, 0, Math.min(BATCH, end - first) * RECORD_BYTES);
      const got = attempt(
        "read",
        () => readSync(this.#fd, into, 0, into.length, first * RECORD_BYTES),
      );
      assert(got === into.length, "a spool holds all that was appended");
      const batch: TraceRequest[] = [];
      for (let at = 0; at < got / words.BYTES_PER_ELEMENT; at += WORDS) {
        batch.push({
          atMs: words[at],
          device: Math.floor(words[at + 1] / KINDS.length),
          kind: KINDS[words[at + 1] % KINDS.length],
          offset: words[at + 2],
          bytes: words[at + 3],
        });
      }
      yield batch;
    }
  }

  [Symbol.dispose](): void {
    closeSync(this.#fd);
  }
}

function attempt<T>(action: string, step: () => T): T {
  try {
    return step();
  } catch (error) {
    throw ioFailed(`${action} a temporary file in`, tmpdir(), error);
  }
}
