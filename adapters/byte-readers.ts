import type { Readable } from "node:stream";
import { isUint8Array } from "node:util/types";
import { InvalidInput, IoFailed, messageOf } from "../core/errors.ts";
import { printable } from "../core/names.ts";
import type { ByteReader } from "../core/ports/tree.ts";
import { codeOf } from "./files/system-error.ts";

/** Bytes, text to be stored as UTF-8, or chunks of bytes, such as a Node or Web stream. */
export type ByteSource = Uint8Array | string | Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

type Step = { readonly done?: boolean; readonly value?: unknown };

interface Chunks {
  next(): Step | Promise<Step>;
  /** Lets go of the source, even while `next` is waiting, where the source allows that. */
  cancel(): unknown;
}

/**
 * Reads `source`. Each chunk is copied out before the next is pulled, so the source may reuse its
 * buffer. A chunk that is not bytes is `InvalidInput`, a failure of the source is `IoFailed`, and
 * either is final. `close` cancels the source.
 */
export function readerOf(source: ByteSource): ByteReader {
  const chunks = chunksOf(source);
  let rest: Uint8Array = new Uint8Array();
  let hasEnded = false;
  let failure: Error | undefined;
  let stopWaiting = (): void => {};

  function accept({ done, value }: Step): void {
    if (done) hasEnded = true;
    else if (isUint8Array(value)) rest = value;
    else failure ??= new InvalidInput(`A chunk must be a Uint8Array, got ${typeOf(value)}`);
  }

  function fail(cause: unknown): void {
    const message = `Cannot read the source: ${printable(messageOf(cause))}`;
    failure ??= new IoFailed(message, { code: codeOf(cause), cause });
  }

  const needsChunk = () => rest.length === 0 && !hasEnded && !failure;

  /** Pulls one chunk. Gives a promise only if the source does. */
  function pull(): Promise<void> | void {
    try {
      const step = chunks.next();
      return "then" in step ? step.then(accept).catch(fail) : accept(step);
    } catch (error) {
      fail(error);
    }
  }

  function copyOut(into: Uint8Array): number {
    if (failure) throw failure;
    const bytes = Math.min(rest.length, into.length);
    into.set(rest.subarray(0, bytes));
    rest = rest.subarray(bytes);
    return bytes;
  }

  async function readAfter(first: Promise<void>, into: Uint8Array): Promise<number> {
    for (let pulling: Promise<void> | void = first;; pulling = pull()) {
      // A generator that is stuck cannot be cancelled, so `close` ends the wait itself.
      await new Promise<void>((resolve) => Promise.resolve(pulling).then(stopWaiting = resolve));
      if (!needsChunk()) return copyOut(into);
    }
  }

  return {
    read(into) {
      while (needsChunk()) {
        const pulling = pull();
        if (pulling) return readAfter(pulling, into);
      }
      return copyOut(into);
    },
    close() {
      // A cancelled stream says that it is done, which must not pass for its end.
      fail("it was closed");
      stopWaiting();
      if (!hasEnded) new Promise((resolve) => resolve(chunks.cancel())).catch(() => {});
    },
  };
}

function chunksOf(source: ByteSource): Chunks {
  if (typeof source === "string") return chunksOf([new TextEncoder().encode(source)]);
  if (isUint8Array(source)) return chunksOf([source]);
  if (source instanceof ReadableStream) {
    if (source.locked) throw new InvalidInput("The source is a stream that has a reader already");
    const reader = source.getReader();
    return { next: () => reader.read(), cancel: () => reader.cancel() };
  }
  const iterate = Object(source)[Symbol.asyncIterator] ?? Object(source)[Symbol.iterator];
  if (typeof iterate !== "function") {
    throw new InvalidInput(
      `A source must be a Uint8Array, a string or an iterable of bytes, got ${typeOf(source)}`,
    );
  }
  let iterator: Iterator<unknown> | AsyncIterator<unknown> | undefined;
  const next = () => (iterator ??= iterate.call(source)).next();
  if (!isNodeStream(source)) {
    return {
      next,
      cancel: () => (iterator ?? source as Partial<Iterator<unknown>>).return?.(),
    };
  }
  // An error before the first read would end the process. The read still reports it.
  source.on("error", () => {});
  return { next, cancel: () => source.destroy() };
}

function isNodeStream(source: object): source is Readable {
  const { on, destroy } = source as Partial<Readable>;
  return typeof on === "function" && typeof destroy === "function";
}

function typeOf(value: unknown): string {
  if (value === null) return "null";
  return typeof value === "object" ? value.constructor?.name ?? "object" : typeof value;
}
