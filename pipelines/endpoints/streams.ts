/** One stream of bytes as a source or sink: a file, standard input or standard output. */
import { createReadStream } from "node:fs";
import { realpath } from "node:fs/promises";
import { once } from "node:events";
import process from "node:process";
import type { Readable } from "node:stream";
import * as z from "zod";
import { outputFile } from "../../adapters/files/output-file.ts";
import { standardInput } from "../../adapters/files/standard-input.ts";
import { ioFailed, notFoundOrFailed } from "../../adapters/files/system-error.ts";
import { systemPath } from "../../adapters/files/system-path.ts";
import { InvalidInput } from "../../core/errors.ts";
import type { RunContext } from "../../core/graph/run/context.ts";
import { defineSink } from "../../core/graph/sink.ts";
import { defineSource } from "../../core/graph/source.ts";
import { quote } from "../../core/names.ts";
import { size } from "../../core/schema.ts";
import { GiB, MiB } from "../../core/units.ts";
import { asBytes } from "../../operators/items/spread.ts";
import { claim } from "./claims.ts";
import { Path } from "./files.ts";
import { nodeWriter } from "./memory.ts";

async function* reading(
  stream: AsyncIterable<Uint8Array>,
  name: string,
): AsyncGenerator<Uint8Array> {
  try {
    yield* stream;
  } catch (error) {
    throw ioFailed("read", name, error);
  }
}

/** The bytes of one file, device or pipe. */
export const fromFile = defineSource({
  name: "file",
  summary: "The bytes of one file.",
  gives: "bytes",
  shorthand: "path",
  options: z.strictObject({
    path: Path.describe("The file."),
    chunkBytes: size(z.int().min(1).max(GiB)).default(MiB).describe("The most bytes in one item."),
  }),
}, async ({ path, chunkBytes }, context) => {
  const stream = createReadStream(systemPath(path), { highWaterMark: chunkBytes });
  context.defer(() => stream.destroy());
  await once(stream, "ready").catch((error) =>
    Promise.reject(notFoundOrFailed("read", path, error))
  );
  const identity = await realpath(systemPath(path)).catch(() => path);
  claim(context, { name: path, identity, use: "read" });
  return reading(stream, path);
});

/** The bytes of standard input. */
export const fromStdin = defineSource(
  {
    name: "stdin",
    summary: "The bytes of standard input.",
    gives: "bytes",
    options: z.strictObject({}),
  },
  (_, context) => {
    const stream = standardInput();
    // A read that is still waiting would keep the process alive.
    context.defer(() => (stream as Readable).destroy());
    return reading(stream, "standard input");
  },
);

/** Refuses to let items be acknowledged by a sink that stores nothing before its end. */
export function checkNotAwaited(context: RunContext, sink: string, advice: string): void {
  if (!context.acknowledges) return;
  throw new InvalidInput(
    `${sink} is durable only at its end, but the source acknowledges items as they go. ${advice}`,
  );
}

/** A stop is how an endless stream ends, so what came is kept, but never without a word. */
export function warnIfStopped(context: RunContext, name: string): void {
  if (context.isStopped) context.warn(`${quote(name)} holds only what came before the stop`);
}

/**
 * Writes bytes or text to a file, which appears only at the end. If an item has failed, or a run
 * that is stopped would replace a file, what came goes beside it with `.partial` added to the name.
 */
export const toFile = defineSink({
  name: "file",
  summary: "Writes bytes to one file, which appears only when it is whole.",
  takes: ["bytes", "text"],
  shorthand: "path",
  options: z.strictObject({
    path: Path.describe("The file. The directories above it are made if need be."),
    append: z.boolean().default(false).describe(
      "Add to the file as items come, and do not replace it.",
    ),
  }),
}, async ({ path, append }, context) => {
  const file = await outputFile(path, { append });
  context.defer(file.close);
  context.outputs.push(path);
  const identity = file.realPath;
  if (identity) claim(context, { name: path, identity, use: append ? "append" : "replace" });
  if (file.isDraft) checkNotAwaited(context, `The file ${quote(path)}`, "Give it append: true.");
  return {
    write: (item: Uint8Array | string) => file.write([asBytes(item, "toFile")]),
    flush: context.acknowledges ? file.sync : undefined,
    async finish() {
      if (!file.isDraft) return await file.publish();
      if (!context.isIncomplete && !(context.isStopped && file.replaces)) {
        await file.publish();
        return warnIfStopped(context, path);
      }
      await file.publish(".partial");
      context.warn(`${quote(path)} stays as it was. What came is in ${quote(`${path}.partial`)}`);
    },
  };
});

/** Writes bytes or text to standard output, and adds nothing between items. */
export const toStdout = defineSink(
  {
    name: "stdout",
    summary: "Writes bytes to standard output.",
    takes: ["bytes", "text"],
    options: z.strictObject({}),
  },
  (_, context) => {
    const write = nodeWriter(process.stdout, "standard output", context);
    return { write: (item: Uint8Array | string) => write(asBytes(item, "toStdout")) };
  },
);
