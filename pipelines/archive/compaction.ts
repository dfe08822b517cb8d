import type { Observable } from "rxjs";
import { DataLost } from "../../core/errors.ts";
import { Credit } from "../../core/flow/credit.ts";
import { pull } from "../../core/flow/pull.ts";
import type { Failure } from "../../core/flow/ticket.ts";
import { MiB } from "../../core/units.ts";
import type { PackedStripe } from "../../operators/packer.ts";
import type { Candidate, ReclaimRound } from "../../operators/reclaim.ts";
import { knownSegments, type Leftover, removeLeftovers } from "./abandoned.ts";
import { Evacuation, type Move } from "./evacuation.ts";
import { Coverage } from "./format/coverage.ts";
import { markerObject, SEGMENTS, splitName, stampOf } from "./format/objects.ts";
import type { Entry, Segment } from "./format/record.ts";
import { takeInventory } from "./inventory.ts";
import type { MemberSet, Snapshot } from "./member-set.ts";
import { sum } from "./operation.ts";
import { publishRecord } from "./publish.ts";
import type { Quorum } from "./quorum.ts";
import type { ShardWriter } from "./shard-writer.ts";

const WAITING_BYTES = 32 * MiB;
const BYTES_A_MOVE = 400;

/** What one round did. */
export interface Compacted {
  readonly movedBytes: number;
  /** Less what the moved bytes take in their new place. */
  readonly freedBytes: number;
}

/** What a round works with. */
export interface Circumstances {
  readonly snapshot: Snapshot;
  readonly quorum: Quorum;
  readonly shards: ShardWriter;
  /** Whether a segment may be chosen for its garbage or its size. */
  mayChoose(segment: string): boolean;
  /** Whether the checkpoint may leave out a removal. */
  mayForget(removal: Entry): boolean;
}

interface SegmentCandidate extends Candidate {
  readonly id: string;
}

/**
 * One round of an archive's reclaim: live bytes leave the victims, a checkpoint takes the place of
 * all records, and only once that is acknowledged is anything deleted.
 *
 * A record with a fenced segment is in doubt, since a stalled reclaim may yet void it. Its bytes
 * are always moved, which settles the matter whatever becomes of its segments.
 */
export class Compaction implements ReclaimRound<Compacted> {
  readonly candidates: readonly SegmentCandidate[];
  readonly #set: MemberSet;
  readonly #with: Circumstances;
  readonly #inDoubt: ReadonlySet<string>;
  readonly #credit = new Credit(WAITING_BYTES);
  #evacuation: Evacuation | undefined;
  #failure: Failure | undefined;

  constructor(set: MemberSet, circumstances: Circumstances) {
    const { snapshot: { catalog, holders, live }, mayChoose } = circumstances;
    this.#set = set;
    this.#with = circumstances;
    this.#inDoubt = new Set(
      live.map((record) => record.segments.map((segment) => segment.id))
        .filter((ids) => ids.some((id) => holders.has(markerObject(id, "fence")))).flat(),
    );
    this.candidates = Array.from(liveBytesOf(catalog.live()), ([id, liveBytes]) => {
      return { id, bytes: catalog.segments.get(id)!, liveBytes };
    }).filter(({ id }) => mayChoose(id));
  }

  /** The segments that could not be read whole, and so stay. */
  get stuck(): ReadonlyMap<string, DataLost> {
    return this.#evacuation?.stuck ?? new Map();
  }

  evacuate(victims: readonly Candidate[]): Observable<Move> {
    const chosen = (victims as SegmentCandidate[]).map((victim) => victim.id);
    const emptied = new Set([...this.#inDoubt, ...chosen]);
    this.#evacuation = new Evacuation(this.#set, this.#with.snapshot, emptied);
    return pull(this.#evacuation.moves, {
      credit: this.#credit,
      weigh: () => BYTES_A_MOVE,
      onSettled: (_, failure) => {
        if (!(failure?.error instanceof DataLost)) this.#failure ??= failure;
      },
    });
  }

  async release(_victims: readonly Candidate[], moved: readonly unknown[]): Promise<Compacted> {
    await this.close();
    if (this.#failure) throw this.#failure.error;
    for (const [segment, error] of this.stuck) if (this.#inDoubt.has(segment)) throw error;

    const { snapshot, mayForget } = this.#with;
    const packs = (moved as PackedStripe<Move>[]).flatMap(({ pack }) => pack ?? [])
      .filter((pack) => pack.writes.length > 0);
    const segments = packs.flatMap((pack) => pack.segments);
    const places = new Map(
      packs.flatMap((it) => it.writes).map(({ write: { extent }, extents }) => [
        extent,
        extents.map((it) => ({ ...it, moves: (extent.moves ?? 0) + 1 })),
      ]),
    );
    const entries = [...snapshot.catalog.entries.values()]
      .filter((entry) => entry.kind !== "removed" || !mayForget(entry))
      .map((entry) =>
        entry.extents.some((extent) => places.has(extent))
          ? { ...entry, extents: entry.extents.flatMap((extent) => places.get(extent) ?? extent) }
          : entry
      );
    const { layout, code } = this.#set;
    const addedBytes = sum(segments, ({ bytes }) => layout.shardBytes(bytes) * code.columns);
    return {
      freedBytes: await this.#checkpoint(entries, segments) - addedBytes,
      movedBytes: sum(places.keys(), (extent) => extent.bytes),
    };
  }

  /** Waits for the moves under way, and stops reading. */
  async close(): Promise<void> {
    await this.#credit.idle();
    await this.#evacuation?.close();
  }

  /** Writes the checkpoint, unless nothing would come of it. Gives the bytes it let us delete. */
  async #checkpoint(entries: readonly Entry[], segments: readonly Segment[]): Promise<number> {
    const { snapshot, quorum, shards } = this.#with;
    const { catalog, live, obsolete, holders, absent } = snapshot;
    const used = liveBytesOf(entries);
    const unused = new Set([...knownSegments(snapshot)].filter((id) => !used.has(id)));
    const deadShards = await shardsOf(snapshot, unused);
    const stillThere = new Set(deadShards.map((shard) => shard.segment));
    const kept = [...catalog.segments].flatMap(([id, bytes]) => used.has(id) ? { id, bytes } : []);
    const isSettled = live.length <= 1 && obsolete.length + deadShards.length === 0 &&
      kept.length === catalog.segments.size && entries.length === catalog.entries.size;
    if (isSettled && segments.length === 0) return 0;

    const dropped = [...unused]
      .filter((id) => catalog.segments.has(id) || stillThere.has(id) || absent.length > 0);
    const covers = Coverage.union(
      live.flatMap((record) => record.checkpoint?.covers ?? []),
      live.map((record) => stampOf(record.id)),
    );
    const id = this.#set.writer.nextRecord();
    shards.claim(segments);
    const checkpoint = { covers, kept, dropped };
    await publishRecord(this.#set, quorum, { id, segments, entries, checkpoint });
    const oldRecords = [...live.map((record) => record.object), ...obsolete]
      .flatMap((object) => holders.get(object)!.map((member) => ({ member, object, bytes: 0 })));
    return removeLeftovers(this.#set, [...deadShards, ...oldRecords]);
  }
}

function liveBytesOf(entries: Iterable<Entry>): Map<string, number> {
  const liveBytes = new Map<string, number>();
  for (const { extents } of entries) {
    for (const { segment, bytes } of extents) {
      liveBytes.set(segment, (liveBytes.get(segment) ?? 0) + bytes);
    }
  }
  return liveBytes;
}

async function shardsOf(
  { members }: Snapshot,
  segments: ReadonlySet<string>,
): Promise<(Leftover & { segment: string })[]> {
  if (segments.size === 0) return [];
  return [...await takeInventory(members, SEGMENTS)].flatMap(([member, objects]) =>
    [...objects?.values() ?? []].flatMap(({ name, bytes }) => {
      const segment = splitName(name)?.segment ?? "";
      return segments.has(segment) ? { member, object: `${SEGMENTS}/${name}`, bytes, segment } : [];
    })
  );
}
