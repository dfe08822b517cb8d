/** A volume as a source or a sink. Its code is loaded only when a pipeline opens one. */
import * as z from "zod";
import { InvalidInput } from "../../core/errors.ts";
import type { RunContext } from "../../core/graph/run/context.ts";
import { defineSink } from "../../core/graph/sink.ts";
import { defineSource } from "../../core/graph/source.ts";
import { delay, size } from "../../core/schema.ts";
import { GiB, MiB } from "../../core/units.ts";
import { asBytes } from "../../operators/items/spread.ts";
import type { VolumeSet } from "../volume/sets/volume-set.ts";
import { Path } from "./files.ts";

const READS_AHEAD = 4;
const WRITES_AT_ONCE = 16;

/** Bytes for a place in a volume. */
export interface VolumeWrite {
  readonly offset: number;
  readonly bytes: Uint8Array;
}

type Open = Pick<VolumeSet, "bytes" | "isReadOnly" | "read" | "write" | "flush" | "status">;
type Item = Uint8Array | string | VolumeWrite | readonly VolumeWrite[];

const isOpen = (value: unknown): boolean =>
  typeof (value as VolumeSet)?.trim === "function" && typeof value === "object";
const set = z.union([Path, z.custom<Open>(isOpen)], "Expected the path of a set file")
  .describe("The set file. In a script it may be an open volume, which is left open.");
const Offset = size(z.int().nonnegative()).default(0);

/** The bytes of a volume, or of a range of it. */
export const fromVolume = defineSource({
  name: "volume",
  summary: "The bytes of a volume.",
  gives: "bytes",
  shorthand: "set",
  options: z.strictObject({
    set,
    offset: Offset.describe("Where to start."),
    length: size(z.int().nonnegative()).optional().describe("How much. By default all the rest."),
    chunkBytes: size(z.int().min(1).max(GiB)).default(MiB).describe("The most bytes in one item."),
  }),
}, async ({ set, offset, length, chunkBytes }, context) => {
  const volume = await volumeFor(set, true, context);
  const end = length === undefined ? volume.bytes : offset + length;
  checkWithin(volume, Math.max(offset, end));
  return chunksOf(volume, { offset, end, chunkBytes });
});

/**
 * Writes bytes or text one after another, and each `VolumeWrite` or list of them at its own offset.
 * Items take effect in order, and are acknowledged after a flush.
 */
export const toVolume = defineSink({
  name: "volume",
  summary: "Writes to a volume, and acknowledges after a flush.",
  takes: ["bytes", "text", "volume writes"],
  shorthand: "set",
  options: z.strictObject({
    set,
    offset: Offset.describe("Where bytes start that have no offset of their own."),
    lingerMs: delay().default(0).describe("How long an item waits for others to share its flush."),
  }),
}, async ({ set, offset, lingerMs }, context) => {
  const volume = await volumeFor(set, false, context);
  if (volume.isReadOnly) throw new InvalidInput("The volume is open for reading only");
  checkWithin(volume, offset);
  const writesOf = (item: Item): readonly VolumeWrite[] => {
    if (Array.isArray(item)) return item;
    if (typeof (item as VolumeWrite)?.offset === "number") return [item as VolumeWrite];
    const bytes = asBytes(item, "toVolume");
    return [{ offset: (offset += bytes.length) - bytes.length, bytes }];
  };
  return {
    lingerMs,
    concurrency: WRITES_AT_ONCE,
    async write(item: Item) {
      const writes = writesOf(item).map(({ offset, bytes }) => volume.write(offset, bytes));
      for (const it of await Promise.allSettled(writes)) if ("reason" in it) throw it.reason;
    },
    flush: () => volume.flush(),
    async finish() {
      if ((await volume.status()).health !== "healthy") context.degrade();
    },
  };
});

async function volumeFor(
  set: string | Open,
  readOnly: boolean,
  context: RunContext,
): Promise<Open> {
  let volume = set;
  if (typeof volume === "string") {
    const { openVolume } = await import("../volume/sets/open.ts");
    const opened = volume = await openVolume(volume, { readOnly, onWarning: context.warn });
    context.defer(() => opened.close());
  }
  return volume;
}

function checkWithin({ bytes }: Open, offset: number): void {
  if (offset > bytes) throw new InvalidInput(`The volume ends at ${bytes}, before ${offset}`);
}

async function* chunksOf(
  volume: Open,
  { offset, end, chunkBytes }: { offset: number; end: number; chunkBytes: number },
): AsyncGenerator<Uint8Array> {
  const reads: Promise<Uint8Array>[] = [];
  const most = chunkBytes > 16 * MiB ? 1 : READS_AHEAD;
  while (offset < end || reads.length > 0) {
    for (; offset < end && reads.length < most; offset += chunkBytes) {
      reads.push(volume.read(offset, Math.min(chunkBytes, end - offset)));
      // It is awaited in its turn, unless the run ends first.
      reads.at(-1)!.catch(() => {});
    }
    yield await reads.shift()!;
  }
}
