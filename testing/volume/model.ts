/** What a volume may hold, worked out from its requests and their outcomes alone. */
import { Buffer } from "node:buffer";

/** A read, a write or a flush. Times count events, so no two are equal. */
export interface Call {
  readonly kind: "read" | "write" | "flush";
  readonly offset: number;
  /** What is written, or the memory that is read into. */
  readonly bytes: Uint8Array;
  readonly fua?: boolean;
  readonly madeAt: number;
  /** Missing while it is under way, and for good if it fails. */
  doneAt?: number;
  hasEnded?: boolean;
}

interface Block {
  /** What a read may give. One value, unless a crash or a failed write has left it open. */
  current: Uint8Array[];
  /** What a crash may bring back, until a flush that is made after `until` succeeds. */
  former: { readonly bytes: Uint8Array; readonly until: number }[];
  /** Whether it is a failed write that left it open. What a read then sees need not be durable. */
  hasFailedWrite: boolean;
}

/**
 * Overlapping requests take effect in the order of their calls, so the model goes through them in
 * that order, each once it and all before it have ended. Calls `wrong` for a read that cannot be.
 */
export class Model {
  readonly #blockBytes: number;
  readonly #blocks: Block[];
  readonly #wrong: (message: string) => void;
  #calls: Call[] = [];
  #now = 0;

  constructor(bytes: number, blockBytes: number, wrong: (message: string) => void) {
    const zeros = new Uint8Array(blockBytes);
    this.#blockBytes = blockBytes;
    this.#wrong = wrong;
    this.#blocks = Array.from(
      { length: bytes / blockBytes },
      () => ({ current: [zeros], former: [], hasFailedWrite: false }),
    );
  }

  begin(request: Omit<Call, "madeAt">): Call {
    this.#calls.push({ ...request, madeAt: ++this.#now });
    return this.#calls.at(-1)!;
  }

  end(call: Call, isDone: boolean): void {
    call.hasEnded = true;
    if (isDone) call.doneAt = ++this.#now;
    while (this.#calls[0]?.hasEnded) this.#apply(this.#calls.shift()!);
  }

  /** The volume has ended without a flush. What was under way may or may not have happened. */
  crash(): void {
    for (const call of this.#calls.splice(0)) this.#apply(call);
    for (const block of this.#blocks) {
      block.current = distinct([...block.current, ...block.former.map((it) => it.bytes)]);
      block.former = [];
      block.hasFailedWrite = false;
    }
  }

  /** Checks bytes that were read without recovery, which therefore settles nothing. */
  glance(offset: number, bytes: Uint8Array): void {
    this.#eachBlock(offset, bytes, (block, skip, part, at) => this.#match(block, skip, part, at));
  }

  #apply({ kind, offset, bytes, fua, madeAt, doneAt }: Call): void {
    if (kind === "write") {
      return this.#eachBlock(offset, bytes, (block, skip, part) => {
        this.#write(block, skip, part, doneAt);
        if (fua && doneAt) block.former = [];
      });
    }
    if (!doneAt) return;
    if (kind === "read") {
      return this.#eachBlock(offset, bytes, (block, skip, part, at) => {
        const seen = this.#match(block, skip, part, at);
        if (block.hasFailedWrite) {
          retire(block, block.current.filter((it) => !seen.includes(it)), doneAt);
        }
        block.current = seen;
      });
    }
    for (const block of this.#blocks) {
      if (block.former.length > 0) block.former = block.former.filter((it) => it.until > madeAt);
    }
  }

  #write(block: Block, skip: number, part: Uint8Array, doneAt: number | undefined): void {
    const next = part.length === this.#blockBytes ? [part] : block.current.map((before) => {
      const after = before.slice();
      after.set(part, skip);
      return after;
    });
    if (doneAt) retire(block, block.current, doneAt);
    else block.hasFailedWrite = true;
    block.current = distinct(doneAt ? next : [...block.current, ...next]);
  }

  #match(block: Block, skip: number, part: Uint8Array, index: number): Uint8Array[] {
    const fits = (value: Uint8Array): boolean =>
      isSame(value.subarray(skip, skip + part.length), part);
    const seen = block.current.filter(fits);
    if (seen.length > 0) return seen;
    const what = block.former.some((it) => fits(it.bytes))
      ? "bytes that have been overwritten since"
      : part.every((byte) => byte === 0)
      ? "zeros"
      : "wrong bytes";
    this.#wrong(`Block ${index}, at byte ${index * this.#blockBytes}, was read as ${what}`);
    return block.current;
  }

  #eachBlock(
    offset: number,
    bytes: Uint8Array,
    visit: (block: Block, skip: number, part: Uint8Array, index: number) => void,
  ): void {
    for (let at = 0; at < bytes.length;) {
      const index = Math.floor((offset + at) / this.#blockBytes);
      const skip = (offset + at) % this.#blockBytes;
      const part = bytes.subarray(at, at += this.#blockBytes - skip);
      visit(this.#blocks[index], skip, part, index);
    }
  }
}

function retire(block: Block, values: readonly Uint8Array[], until: number): void {
  block.former = [
    ...block.former.map((it) => it.until > until ? { ...it, until } : it),
    ...values.map((bytes) => ({ bytes, until })),
  ];
}

function isSame(a: Uint8Array, b: Uint8Array): boolean {
  return Buffer.compare(a, b) === 0;
}

function distinct(values: Uint8Array[]): Uint8Array[] {
  return values.filter((value, at) => values.findIndex((it) => isSame(it, value)) === at);
}
