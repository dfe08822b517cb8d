/** A stream's stripes as loose shard files, and back. */
import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { type FileHandle, open, readdir } from "node:fs/promises";
import { join } from "node:path";
import * as z from "zod";
import { outputFile } from "../../adapters/files/output-file.ts";
import { readAll } from "../../adapters/files/vectored-io.ts";
import type { Codec } from "../../coding/codec.ts";
import { DataLost, InvalidInput, NotFound } from "../../core/errors.ts";
import { mapConcurrent } from "../../core/flow/map-concurrent.ts";
import { uses } from "../../core/graph/resource.ts";
import type { RunContext } from "../../core/graph/run/context.ts";
import { defineSink } from "../../core/graph/sink.ts";
import { defineSource } from "../../core/graph/source.ts";
import { quote } from "../../core/names.ts";
import { codecKind } from "../../operators/resources.ts";
import { carveCells, type Stripe } from "../../operators/stripe.ts";
import { claim } from "./claims.ts";
import { Paths } from "./files.ts";
import {
  decodeHead,
  decodeLabel,
  encodeHead,
  encodeLabel,
  headBytes,
  type Label,
  LABEL_BYTES,
} from "./shard-format.ts";
import { checkNotAwaited, warnIfStopped } from "./streams.ts";

const Options = z.strictObject({
  directory: Paths.describe("One directory for all the shards, or a list of one for each column."),
  name: z.string().regex(/^[^/\0]+$/, "Expected a file name").default("shard")
    .describe("The files are NAME.0, NAME.1 and so on."),
  codec: uses(codecKind).describe("The code of the stripes."),
});

async function shardPaths({ directory, name }: z.output<typeof Options>): Promise<string[]> {
  const isShard = (file: string): boolean => file.replace(/\.\d+$/, "/") === `${name}/`;
  const lists = await Promise.all([...new Set(directory)].map(async (path) => {
    const files = await readdir(path).catch(() => []);
    return files.filter(isShard).sort().map((file) => join(path, file));
  }));
  return lists.flat();
}

/** Writes each column of encoded stripes to a file of its own. It never replaces shards. */
export const toShards = defineSink(
  {
    name: "shards",
    summary: "Writes each column of encoded stripes to a file.",
    takes: "stripes",
    options: Options,
  },
  async (options, context) => {
    const { directory, name, codec, codec: { rows, columns, code } } = options;
    checkNotAwaited(context, "A shard file", "Use an archive.");
    if (directory.length !== 1 && directory.length !== columns) {
      throw new InvalidInput(
        `${code.name} needs 1 directory or ${columns}, got ${directory.length}`,
      );
    }
    const [present] = await shardPaths(options);
    if (present) {
      throw new InvalidInput(`${quote(present)} exists. Remove the shards, or give another name.`);
    }
    const id = randomBytes(12).toString("hex");
    const shards = await mapConcurrent([...Array(columns).keys()], columns, async (column) => {
      const path = join(directory[column % directory.length], `${name}.${column}`);
      const file = await outputFile(path);
      context.defer(file.close);
      context.outputs.push(path);
      claim(context, { name: path, identity: file.realPath ?? path, use: "replace" });
      const label: Label = { format: "stripeline shard 1", id, code: code.name, column };
      await file.write([encodeLabel(codec, label)]);
      return { file, label };
    });
    let frames = 0;

    async function append(
      payloadBytes: number,
      cells: readonly Uint8Array[],
      sums: number[],
    ): Promise<void> {
      const index = frames++;
      await mapConcurrent(shards, columns, ({ file, label }, column) => {
        const own = <T>(all: readonly T[]): T[] => all.slice(column * rows, (column + 1) * rows);
        const head = { payloadBytes, cellBytes: cells[0]?.length ?? 0, checksums: own(sums) };
        return file.write([encodeHead(codec, label, index, head), ...own(cells)]);
      });
    }

    return {
      write({ payloadBytes, cells, checksums }: Stripe) {
        if (payloadBytes === 0) return;
        if (checksums?.length === rows * columns) {
          return append(payloadBytes, cells, [...checksums]);
        }
        throw new InvalidInput(`toShards takes stripes that encode has filled for ${code.name}`);
      },
      async finish() {
        if (context.isIncomplete) {
          return context.warn("No shards were kept: they would not be whole");
        }
        await append(0, [], []);
        await mapConcurrent(shards, columns, ({ file }) => file.publish());
        warnIfStopped(context, `${name}.*`);
      },
    };
  },
);

interface Shard {
  readonly path: string;
  readonly handle: FileHandle;
  readonly label: Label;
}

/** Reads the stripes of shard files. Cells that are missing or fail their checksums are `lost`. */
export const fromShards = defineSource(
  {
    name: "shards",
    summary: "The stripes of shard files, with bad cells marked as lost.",
    gives: "stripes",
    options: Options,
  },
  async (options, context) => {
    const { codec, directory, name } = options;
    const found: Shard[] = [];
    for (const path of await shardPaths(options)) {
      const handle = await open(path).catch(() => undefined);
      context.defer(() => handle?.close());
      const bytes = Buffer.alloc(LABEL_BYTES);
      const label = handle && await read(handle, [bytes], 0) && decodeLabel(codec, bytes);
      if (label) found.push({ path, handle, label });
      else context.warn(`Left out ${quote(path)}: it cannot be read as a shard`);
    }
    if (found.length === 0) {
      throw new NotFound(
        `There are no shards named ${quote(name)} in ${directory.map(quote).join(", ")}`,
      );
    }
    const [first] = found;
    const other = found.find((it) => it.label.id !== first.label.id);
    if (other) {
      throw new InvalidInput(
        `${quote(first.path)} and ${quote(other.path)} are shards of different streams`,
      );
    }
    if (first.label.code !== codec.code.name) {
      throw new InvalidInput(
        `The shards have the code ${quote(first.label.code)}, not ${codec.code.name}`,
      );
    }
    const shards = [...new Map(found.map((it) => [it.label.column, it])).values()];
    if (shards.length < codec.columns) {
      context.warn(`Only ${shards.length} of ${codec.columns} shards are there`);
    }
    return stripesOf(shards, codec, name, context);
  },
);

async function* stripesOf(
  shards: readonly Shard[],
  codec: Codec,
  segment: string,
  context: RunContext,
): AsyncGenerator<Stripe> {
  const { rows, columns, code } = codec;
  const damaged = new Set<Shard>();
  // Each is held until the next head is read, which tells whether it is the last.
  let previous: Stripe | undefined;
  for (let index = 0, offset = LABEL_BYTES;; index++) {
    const heads = await Promise.all(shards.map(async ({ handle, label }) => {
      const bytes = Buffer.alloc(headBytes(codec));
      return await read(handle, [bytes], offset)
        ? decodeHead(codec, label, index, bytes)
        : undefined;
    }));
    const head = heads.find((it) => it !== undefined);
    if (previous) yield { ...previous, endsSegment: head?.payloadBytes === 0 };
    if (!head) throw new DataLost(`Every shard is damaged or cut short at stripe ${index}`);
    if (head.payloadBytes === 0) return;

    offset += headBytes(codec);
    const cells = carveCells(code, codec.memory(rows * columns * head.cellBytes), head.cellBytes);
    const lost = new Set(cells.keys());
    await Promise.all(shards.map(async (shard, at) => {
      const first = shard.label.column * rows;
      const own = cells.slice(first, first + rows);
      const sums = await read(shard.handle, own, offset) ? heads[at]?.checksums : undefined;
      const sound = own.filter((cell, row) =>
        sums?.[row] === codec.checksum(cell) && lost.delete(first + row)
      );
      if (sound.length === rows || damaged.has(shard)) return;
      damaged.add(shard);
      context.warn(`${quote(shard.path)} is damaged, first at stripe ${index}`);
    }));
    offset += rows * head.cellBytes;
    previous = {
      segment,
      index,
      endsSegment: false,
      payloadBytes: head.payloadBytes,
      cells,
      lost: [...lost],
    };
  }
}

/** Whether all of `into` could be filled. */
async function read(
  handle: FileHandle,
  into: readonly Uint8Array[],
  offset: number,
): Promise<boolean> {
  const bytes = await readAll(handle.fd, into, offset).catch(() => -1);
  return bytes === into.reduce((sum, part) => sum + part.length, 0);
}
