/** One name in an archive as a source or a sink: a file's bytes, or an append stream's records. */
import { AsyncSink } from "ix/asynciterable/asyncsink";
import * as z from "zod";
import { Cancelled, NotFound } from "../../core/errors.ts";
import { defineSink } from "../../core/graph/sink.ts";
import { defineSource } from "../../core/graph/source.ts";
import { parseName, quote } from "../../core/names.ts";
import { asBytes } from "../../operators/items/spread.ts";
import { setOf } from "../archive/archive.ts";
import { quorumFor } from "../archive/store-changes.ts";
import { allowUnprotected, ARCHIVE_OPTIONS, archiveFor } from "./archive-options.ts";
import { claim } from "./claims.ts";
import { checkNotAwaited, warnIfStopped } from "./streams.ts";

const Reading = z.strictObject({
  ...ARCHIVE_OPTIONS,
  name: z.string().min(1).describe("The name in the archive."),
});
const Writing = Reading.extend({ allowUnprotected });

/** The bytes of one file in an archive. */
export const fromArchiveFile = defineSource(
  {
    name: "archiveFile",
    summary: "The bytes of one file in an archive.",
    gives: "bytes",
    options: Reading,
  },
  async (options, context) => {
    const archive = await archiveFor(options, context);
    await archive.list(options.name);
    return archive.stream(options.name);
  },
);

/** The records of an append stream, one item each, up to its present end. */
export const fromRecords = defineSource(
  {
    name: "records",
    summary: "The records of an append stream in an archive.",
    gives: "bytes",
    options: Reading,
  },
  async (options, context) => {
    const archive = await archiveFor(options, context);
    await archive.list(options.name);
    return archive.records(options.name);
  },
);

/** Stores a stream as one file. A run that fails or is stopped never replaces an earlier version. */
export const toArchiveFile = defineSink({
  name: "archiveFile",
  summary: "Stores bytes as one file in an archive.",
  takes: ["bytes", "text"],
  options: Writing,
}, async ({ name, allowUnprotected, ...options }, context) => {
  checkNotAwaited(context, `The file ${quote(name)}`, "Use an append stream, the sink of records.");
  const archive = await archiveFor(options, context);
  claim(context, {
    name,
    identity: `${setOf(archive).label.set}:${parseName(name)}`,
    use: "replace",
  });
  const offers = new AsyncSink<{ chunk: Uint8Array; taken(): void }>();
  async function* chunks(): AsyncGenerator<Uint8Array> {
    for await (const { chunk, taken } of offers) {
      yield chunk;
      taken();
    }
  }
  const abandon = new AbortController();
  const signal = AbortSignal.any([abandon.signal, context.cancelled]);
  const stored = archive.write(name, chunks(), { allowUnprotected, signal });
  let failure: { error: unknown } | undefined;
  let fail = (_: unknown): void => {};
  const ended = stored.catch((error) => fail((failure = { error }).error));
  context.defer(() => ended);

  return {
    write: (item: Uint8Array | string) =>
      new Promise<void>((taken, reject) => {
        if (failure) throw failure.error;
        fail = reject;
        offers.write({ chunk: asBytes(item, "toArchiveFile"), taken });
      }),
    async finish() {
      const earlier = context.isStopped &&
        await archive.list(name).catch((error) =>
          error instanceof NotFound ? false : Promise.reject(error)
        );
      if (earlier || context.isIncomplete) {
        abandon.abort(new Cancelled());
        return context.warn(`${quote(name)} stays as it was, since the new version is not whole`);
      }
      offers.end();
      if ((await stored).isDegraded) context.degrade();
      warnIfStopped(context, name);
    },
  };
});

/** Adds each item to an append stream as one record, which is acknowledged once it is durable. */
export const toRecords = defineSink({
  name: "records",
  summary: "Adds each item to an append stream in an archive, as one record.",
  takes: ["bytes", "text"],
  options: Writing,
}, async ({ name, allowUnprotected, ...options }, context) => {
  const archive = await archiveFor(options, context);
  const set = setOf(archive);
  const { members } = quorumFor(set, await set.glance(), { allowUnprotected });
  const appender = archive.append(name, { allowUnprotected, signal: context.cancelled });
  context.defer(() => appender.close());
  return {
    write: (item: Uint8Array | string) => typeof item === "string" || asBytes(item, "toRecords"),
    async flush(items: readonly (Uint8Array | string)[]) {
      await Promise.all(items.map((item) => appender.append(item)));
      if (members.length < set.code.columns) context.degrade();
    },
  };
});
