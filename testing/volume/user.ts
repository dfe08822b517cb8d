/** Makes requests of an open volume, and tells the model of each. */
import { seededRandom } from "../../adapters/seeded-random.ts";
import { MiB } from "../../core/units.ts";
import type { Range } from "../../operators/volume/losses.ts";
import type { Call } from "./model.ts";
import type { Run } from "./run.ts";
import type { Opened } from "./subject.ts";

const MAX_REQUEST_BYTES = MiB;
const NOTHING = new Uint8Array(0);
/** Noise, and then zeros. What is written is cut from it, which costs nothing. */
let stock: Uint8Array | undefined;

function stockOf(): Uint8Array {
  if (stock) return stock;
  const random = seededRandom(0);
  const words = new Uint32Array(3 * MAX_REQUEST_BYTES / 4);
  for (let at = 0; at < 2 * MAX_REQUEST_BYTES / 4; at++) words[at] = random(2 ** 32);
  return stock = new Uint8Array(words.buffer);
}

export class User {
  readonly #run: Run;
  readonly #volume: Opened;
  readonly #pending = new Set<Promise<unknown>>();
  #last: Range = { offset: 0, length: 0 };

  constructor(run: Run, volume: Opened) {
    this.#run = run;
    this.#volume = volume;
  }

  /** Resolves once no more than `depth` requests are under way. */
  async drain(depth: number = 0): Promise<void> {
    while (this.#pending.size > depth) await Promise.race(this.#pending);
  }

  /** Some bytes: often a few blocks, often just after or upon the last, sometimes unaligned. */
  someRange(): Range {
    const { chance } = this.#run;
    const { bytes, blockBytes } = this.#volume;
    const blocks = bytes / blockBytes;
    const last = this.#last;
    const near = chance.pick([last.offset, last.offset + last.length, chance.below(bytes / 8)]);
    const longest = Math.min(
      MAX_REQUEST_BYTES / blockBytes,
      chance.pick([1, 1, 4, 16, blocks / 2]),
    );
    let offset = Math.floor((chance.oneIn(2) ? near : chance.below(bytes)) / blockBytes) % blocks *
      blockBytes;
    let length = (1 + chance.below(longest)) * blockBytes;
    if (chance.oneIn(6)) offset += chance.below(blockBytes);
    if (chance.oneIn(6)) length -= chance.below(blockBytes);
    return this.#last = { offset, length: Math.min(length, bytes - offset) };
  }

  /** Gives whether the bytes could be had. */
  read({ offset, length }: Range): Promise<boolean> {
    const { isBeyond, model } = this.#run;
    const bytes = new Uint8Array(length).fill(0xaa);
    const { isReadOnly } = this.#volume;
    const read = async (): Promise<void> => {
      await this.#volume.read(offset, bytes);
      if (isReadOnly) model.glance(offset, bytes);
    };
    const call = isReadOnly ? undefined : { kind: "read", offset, bytes } as const;
    return this.#start(
      `read ${offset}+${length}`,
      call,
      read,
      (tag) => isBeyond && tag === "DataLost",
    );
  }

  /** Reads all there is, and gives the offsets of the blocks that are lost. */
  async readAll(): Promise<number[]> {
    const { bytes, blockBytes } = this.#volume;
    const lost: number[] = [];
    const search = async (offset: number, length: number): Promise<void> => {
      if (await this.read({ offset, length })) return;
      if (length === blockBytes) return void lost.push(offset);
      const step = length > 16 * blockBytes ? 16 * blockBytes : blockBytes;
      for (let at = 0; at < length; at += step) {
        await search(offset + at, Math.min(step, length - at));
      }
    };
    await search(0, bytes);
    return lost;
  }

  write({ offset, length }: Range): Promise<boolean> {
    const { chance } = this.#run;
    const from = chance.oneIn(16) ? 2 * MAX_REQUEST_BYTES : chance.below(MAX_REQUEST_BYTES);
    const bytes = stockOf().subarray(from, from + length);
    const fua = chance.oneIn(10);
    const defer = chance.pick([undefined, undefined, undefined, undefined, true, false]);
    const lent = bytes.slice();
    return this.#start(
      `write ${offset}+${length}${fua ? " FUA" : ""}`,
      { kind: "write", offset, bytes, fua },
      // The buffer is the caller's again, so a volume that kept it must be found out.
      () => this.#volume.write(offset, lent, { fua, defer }).finally(() => lent.fill(0xbb)),
    );
  }

  /** Gives whether all of it was taken. */
  async writeAll(): Promise<boolean> {
    const { bytes } = this.#volume;
    for (let offset = 0; offset < bytes; offset += MAX_REQUEST_BYTES) {
      const length = Math.min(MAX_REQUEST_BYTES, bytes - offset);
      if (!await this.write({ offset, length })) return false;
    }
    return true;
  }

  trim({ offset, length }: Range): Promise<boolean> {
    const bytes = stockOf().subarray(2 * MAX_REQUEST_BYTES).subarray(0, length);
    return this.#start(
      `trim ${offset}+${length}`,
      { kind: "write", offset, bytes },
      () => this.#volume.trim(offset, length),
    );
  }

  flush(): Promise<boolean> {
    return this.#flushing("flush", () => this.#volume.flush());
  }

  settle(range?: Range): Promise<boolean> {
    const what = range ? `settle ${range.offset}+${range.length}` : "settle";
    return this.#flushing(what, () => this.#volume.settle(range));
  }

  close(): Promise<boolean> {
    return this.#flushing("close", () => this.#volume.close());
  }

  #flushing(what: string, work: () => Promise<void>): Promise<boolean> {
    return this.#start(what, { kind: "flush", offset: 0, bytes: NOTHING }, work);
  }

  #start(
    what: string,
    request: Omit<Call, "madeAt"> | undefined,
    work: () => Promise<void>,
    excuses?: (tag: string) => boolean,
  ): Promise<boolean> {
    const { model } = this.#run;
    const call = request && model.begin(request);
    const ended = this.#run.attempt(what, work, excuses).then((outcome) => {
      this.#pending.delete(ended);
      if (call) model.end(call, outcome !== undefined);
      return outcome !== undefined;
    });
    this.#pending.add(ended);
    return ended;
  }
}
