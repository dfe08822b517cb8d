import type { DataLost } from "../../core/errors.ts";
import type { ByteReader } from "../../core/ports/tree.ts";
import { DamageLog } from "./damage.ts";
import type { StoredExtent } from "./format/record.ts";
import type { MemberSet, Snapshot } from "./member-set.ts";
import { readSlices, type Slice, type Span, wholeFiles } from "./read-slices.ts";
import { lostAt } from "./read.ts";

/** A write of the bytes that one file has in one segment. */
export interface Move {
  readonly extent: StoredExtent;
  open(): ByteReader;
}

/** The live bytes of some segments, as writes to be read in order. One read flow feeds them all. */
export class Evacuation {
  readonly moves: readonly Move[];
  /** The segments that could not be read whole. */
  readonly stuck: Map<string, DataLost> = new Map();
  readonly #windows: AsyncGenerator<Slice[]>;
  #slices: Slice[] = [];

  constructor(set: MemberSet, snapshot: Snapshot, segments: ReadonlySet<string>) {
    const parts = wholeFiles([...snapshot.catalog.live()]).flatMap(({ entry }) => {
      let end = 0;
      return entry.extents
        .map((extent) => ({ extent, span: { entry, start: end, end: end += extent.bytes } }))
        .filter(({ extent }) => segments.has(extent.segment));
    });
    const spans = parts.map((part) => part.span);
    this.#windows = readSlices(set, snapshot, spans, { damage: new DamageLog() });
    this.moves = parts.map(({ extent, span }) => ({
      extent,
      open: () => this.#readerOf(span, extent.segment),
    }));
  }

  async close(): Promise<void> {
    await this.#windows.return(undefined);
  }

  #readerOf(span: Span, segment: string): ByteReader {
    let offset = span.start;
    const read = (into: Uint8Array): number | Promise<number> => {
      if (offset === span.end) return 0;
      // What is left of a move that failed is passed over.
      while (this.#slices.length > 0 && this.#slices.at(-1)!.span !== span) this.#slices.pop();
      const slice = this.#slices.at(-1);
      if (!slice) return this.#refill().then(() => read(into));
      if (!slice.bytes) {
        const error = lostAt(span.entry.name, offset);
        this.stuck.set(segment, error);
        throw error;
      }
      const part = slice.bytes.subarray(offset - slice.offset, offset - slice.offset + into.length);
      into.set(part);
      offset += part.length;
      if (offset === slice.offset + slice.length) this.#slices.pop();
      return part.length;
    };
    return { read, close() {} };
  }

  async #refill(): Promise<void> {
    const { done, value } = await this.#windows.next();
    if (done) throw new Error("The read flow ended before all live bytes were moved");
    this.#slices = value.reverse();
  }
}
