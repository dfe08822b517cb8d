import { constants, createGunzip, createGzip, type Gzip } from "node:zlib";
import { map, type OperatorFunction } from "rxjs";
import * as z from "zod";
import { readerOf } from "../../adapters/byte-readers.ts";
import { chunksOf } from "../../adapters/chunks.ts";
import { IoFailed } from "../../core/errors.ts";
import { defineOperator } from "../../core/graph/define.ts";
import type { OpenFile, TreeItem } from "../../core/ports/tree.ts";
import { KiB } from "../../core/units.ts";
import { asBytes, carriesOver, spread } from "../../operators/items/spread.ts";
import { asFile } from "./file-items.ts";

const chunkSize = 128 * KiB;

/** A zlib stream that is worked one call at a time, and no faster than its output is taken. */
class Zlib {
  readonly #stream: Gzip;
  #failure: Error | undefined;
  #wake = (): void => {};

  constructor(stream: Gzip) {
    this.#stream = stream.on("readable", () => this.#wake()).on("error", (cause) => {
      this.#failure = new IoFailed(`The gzip data is not valid: ${cause.message}`, { cause });
      this.#wake();
    }).on("close", () => this.#wake());
  }

  write(chunk: Uint8Array, flush = false): AsyncGenerator<Uint8Array> {
    return this.#outputOf((done) => {
      this.#stream.write(chunk, flush ? undefined : done);
      if (flush) this.#stream.flush(constants.Z_SYNC_FLUSH, done);
    });
  }

  end(): AsyncGenerator<Uint8Array> {
    return this.#outputOf((done) =>
      this.#stream.readableEnded ? done() : this.#stream.once("end", done).end()
    );
  }

  close(): void {
    this.#stream.destroy();
  }

  async *#outputOf(call: (done: () => void) => void): AsyncGenerator<Uint8Array> {
    let isDone = false;
    // zlib ends at the first bytes that are no gzip, and would drop the rest without a word.
    const hadEnded = this.#stream.readableEnded;
    call(() => {
      isDone = true;
      this.#wake();
    });
    for (;;) {
      const chunk = this.#stream.read();
      if (chunk) yield chunk;
      else if (this.#failure) throw this.#failure;
      else if (isDone && !this.#stream.errored) return;
      else if (this.#stream.closed || hadEnded) {
        throw new IoFailed("The gzip data ends before its input does");
      } else await new Promise<void>((wake) => this.#wake = wake);
    }
  }
}

function overFile(item: TreeItem & { kind: "file" }, name: string, create: () => Gzip): TreeItem {
  async function* chunks(file: OpenFile): AsyncGenerator<Uint8Array> {
    const zlib = new Zlib(create());
    try {
      for await (const chunk of chunksOf({ read: (into) => file.read(into), close() {} })) {
        yield* zlib.write(chunk);
      }
      yield* zlib.end();
    } finally {
      zlib.close();
    }
  }
  const open = (): OpenFile => {
    const file = item.open();
    const { read, close } = readerOf(chunks(file));
    return { attributes: file.attributes, read, close: () => void [close(), file.close()] };
  };
  return { ...item, name, open };
}

const Level = z.strictObject({
  level: z.int().min(0).max(9).default(6).describe("From 1, the fastest, to 9, the smallest."),
});
const BYTES = { takes: ["bytes", "text"], gives: "bytes" };
const FILES = { takes: "files", gives: "files" };

/** Compresses a stream. Behind a source that acknowledges, each item is flushed out whole. */
export const gzip = defineOperator(
  { name: "gzip", summary: "Compresses a stream of bytes.", options: Level, ...BYTES },
  ({ level }) =>
    spread<Uint8Array | string>(() => {
      const zlib = new Zlib(createGzip({ level, chunkSize }));
      return {
        each: (item, isAwaited) => zlib.write(asBytes(item, "gzip"), isAwaited),
        end: () => zlib.end(),
        close: () => zlib.close(),
      };
    }),
);

/** Decompresses a stream, in bounded memory however much it swells. */
export const gunzip = defineOperator(
  {
    name: "gunzip",
    summary: "Decompresses a stream of bytes.",
    options: z.strictObject({}),
    ...BYTES,
    takes: "bytes",
  },
  () =>
    spread<Uint8Array>(() => {
      const zlib = new Zlib(createGunzip({ chunkSize }));
      return {
        each(item, isAwaited) {
          if (isAwaited) throw carriesOver("gunzip");
          return zlib.write(asBytes(item, "gunzip"));
        },
        end: (context) => context?.isStopped ? [] : zlib.end(),
        close: () => zlib.close(),
      };
    }),
);

/** Compresses each file as it is read, and adds `.gz` to its name. */
export const gzipFiles = defineOperator(
  {
    name: "gzipFiles",
    summary: "Compresses each file, and adds .gz to its name.",
    options: Level,
    ...FILES,
  },
  ({ level }): OperatorFunction<TreeItem, TreeItem> =>
    map((item) => {
      const file = asFile(item, "gzipFiles");
      if (file.kind !== "file") return file;
      return overFile(file, `${file.name}.gz`, () => createGzip({ level, chunkSize }));
    }),
);

/** Decompresses each file whose name ends in `.gz`, and takes that off. Others pass as they are. */
export const gunzipFiles = defineOperator(
  {
    name: "gunzipFiles",
    summary: "Decompresses each file whose name ends in .gz.",
    options: z.strictObject({}),
    ...FILES,
  },
  (): OperatorFunction<TreeItem, TreeItem> =>
    map((item) => {
      const file = asFile(item, "gunzipFiles");
      if (file.kind !== "file" || !/[^/]\.gz$/.test(file.name)) return file;
      return overFile(file, file.name.slice(0, -3), () => createGunzip({ chunkSize }));
    }),
);
