import { cellsOf } from "../../coding/code.ts";
import { assert } from "../../core/errors.ts";
import type { Draft } from "../../core/ports/store.ts";
import type { Stripe } from "../../operators/stripe.ts";
import type { ShardSink } from "../../operators/write-shards.ts";
import { shardObject } from "./format/objects.ts";
import { CHECKSUM_BYTES } from "./format/shard.ts";
import type { MemberSet } from "./member-set.ts";
import type { Quorum } from "./quorum.ts";
import type { Member } from "./roster.ts";

interface OpenSegment {
  readonly drafts: Map<Member, Draft>;
  stripes: number;
  payloadBytes: number;
  isWhole: boolean;
}

/** What a shard writer may be told beyond where to write. */
export interface ShardWriterOptions {
  /** Whether to write this shard. By default all are written. */
  writes?(segment: string, position: number): boolean;
  /** Whether to publish a shard that has been written. By default all are published. */
  keeps?(segment: string, position: number): boolean;
  onWritten?(payloadBytes: number): void;
}

/** Writes the shards of segments for one operation. */
export class ShardWriter implements ShardSink {
  /** The payload bytes of each segment that is durable. */
  readonly published: Map<string, number> = new Map();
  readonly #set: MemberSet;
  readonly #quorum: Quorum;
  readonly #options: ShardWriterOptions;
  readonly #open = new Map<string, OpenSegment>();
  readonly #underWay = new Set<Promise<void>>();
  /** Segments that may have shards, and that no record is known to name. */
  readonly #unclaimed = new Set<string>();

  constructor(set: MemberSet, quorum: Quorum, options: ShardWriterOptions = {}) {
    this.#set = set;
    this.#quorum = quorum;
    this.#options = options;
  }

  async append(window: readonly Stripe[]): Promise<void> {
    for (const segment of new Set(window.map((stripe) => stripe.segment))) {
      await this.#track(this.#append(segment, window.filter((it) => it.segment === segment)));
    }
  }

  async publish(segment: string): Promise<void> {
    const open = this.#open.get(segment);
    this.#quorum.check();
    assert(open?.isWhole, "a segment is published only when all its stripes are written");
    this.#unclaimed.add(segment);
    await this.#track(this.#quorum.each((member) => {
      const draft = open.drafts.get(member);
      if (draft && this.#options.keeps?.(segment, member.position) !== false) {
        return draft.publish();
      }
    }));
    this.published.set(segment, open.payloadBytes);
    await this.#discard(segment);
  }

  /** Marks segments as ones that a record may name from now on. */
  claim(segments: readonly { id: string; bytes: number }[]): void {
    for (const { id, bytes } of segments) {
      assert(this.published.get(id) === bytes, "a record follows its durable shards");
      this.published.delete(id);
      this.#unclaimed.delete(id);
    }
  }

  /** Waits for the writes under way, and drops what is unfinished. */
  async close(): Promise<void> {
    while (this.#underWay.size > 0) await Promise.allSettled(this.#underWay);
    for (const segment of this.#open.keys()) await this.#discard(segment);
  }

  /** Closes, and removes new segments that no record names. `reclaim` gets any that stay. */
  async closeAndTidy(): Promise<void> {
    await this.close();
    const members = [...this.#quorum.members, ...this.#quorum.failures.keys()];
    for (const segment of this.#unclaimed) {
      await Promise.allSettled(
        members.map((it) => it.store.delete(shardObject(segment, it.position))),
      );
    }
  }

  async #append(segment: string, stripes: readonly Stripe[]): Promise<void> {
    this.#quorum.check();
    const open = this.#open.get(segment) ??
      { drafts: new Map<Member, Draft>(), stripes: 0, payloadBytes: 0, isWhole: false };
    this.#open.set(segment, open);
    const { cellBytes } = this.#set.layout;
    assert(
      stripes.every((it, at) =>
        it.index === open.stripes + at && (it.endsSegment || it.cells[0].length === cellBytes)
      ),
      "a segment's stripes come in order, with the set's cell size",
    );
    await this.#quorum.each(async (member) => {
      if (this.#options.writes?.(segment, member.position) === false) return;
      if (open.stripes === 0) {
        const name = shardObject(segment, member.position);
        open.drafts.set(member, await member.store.create(name, this.#set.writer.id));
      }
      await open.drafts.get(member)?.write(this.#partsOf(stripes, member.position));
    });
    const payloadBytes = stripes.reduce((sum, stripe) => sum + stripe.payloadBytes, 0);
    open.stripes += stripes.length;
    open.payloadBytes += payloadBytes;
    open.isWhole = stripes.at(-1)!.endsSegment;
    this.#options.onWritten?.(payloadBytes);
  }

  /** One column of the stripes, each cell followed by its checksum. */
  #partsOf(stripes: readonly Stripe[], column: number): Uint8Array[] {
    const { code, codec, layout } = this.#set;
    const bind = layout.binder(stripes[0].segment);
    const cells = cellsOf(code, [column]);
    const checksums = new DataView(new ArrayBuffer(stripes.length * code.rows * CHECKSUM_BYTES));
    const parts: Uint8Array[] = [];
    for (const stripe of stripes) {
      assert(stripe.checksums ?? stripe.held, "a stripe is encoded or rebuilt before it is stored");
      const lost = new Set(stripe.lost);
      for (const cell of cells) {
        const at = parts.length / 2 * CHECKSUM_BYTES;
        const checksum = stripe.checksums?.[cell] ?? codec.checksum(stripe.cells[cell]);
        const bound = bind(checksum, stripe.index, cell);
        // A cell that could not be rebuilt must go on failing its check.
        checksums.setUint32(at, lost.has(cell) ? ~bound : bound, true);
        parts.push(stripe.cells[cell], new Uint8Array(checksums.buffer, at, CHECKSUM_BYTES));
      }
    }
    return parts;
  }

  async #discard(segment: string): Promise<void> {
    const drafts = [...this.#open.get(segment)?.drafts.values() ?? []];
    this.#open.delete(segment);
    await Promise.all(drafts.map((draft) => draft.discard()));
  }

  #track(work: Promise<void>): Promise<void> {
    this.#underWay.add(work);
    return work.finally(() => this.#underWay.delete(work));
  }
}
