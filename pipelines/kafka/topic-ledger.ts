import type { Failure } from "../../core/flow/ticket.ts";
import type { Ledger } from "../../operators/commit.ts";
import { logsIn } from "../archive/logs/log-state.ts";
import { type Range, RangeBuilder } from "../archive/logs/range.ts";
import { Upkeep } from "../archive/logs/upkeep.ts";
import { type RangeContent, writeRanges } from "../archive/logs/write-log.ts";
import type { MemberSet } from "../archive/member-set.ts";
import { sum } from "../archive/operation.ts";
import { beganLate, topicRemade } from "./alarms.ts";
import { logOf, type PartitionId, prefixOf, TOPIC_LOGS } from "./chunk.ts";
import type { PackedChunk } from "./design.ts";
import type { Observer } from "./events.ts";
import type { Bookmarks } from "./follower.ts";
import { retrying } from "./retry.ts";
import type { LivePartition } from "./survey.ts";
import { BORN, coveredTo, EXPIRED, topicsIn } from "./topics.ts";

/** Asked to stop, it still gets over a fence, but does not wait for a disk. */
const TRIES_WHILE_STOPPING = 3;
const UPKEEP_EVERY_MS = 5000;

export interface TopicLedgerOptions {
  readonly observer: Observer;
  /** How long the members may fail without a break. */
  readonly giveUpMs: number;
  readonly allowUnprotected?: boolean;
  readonly stop?: AbortSignal;
  /** Hears of each batch once it is durable. */
  onCommit?(chunks: readonly PackedChunk[], outcome: { tookMs: number; isDegraded: boolean }): void;
}

type LogRange = { readonly log: string; readonly range: RangeContent };

/** The topics of an archive: where batches are committed, and what knows how far they reach. */
export class TopicLedger implements Ledger<readonly PackedChunk[]>, Bookmarks {
  readonly #set: MemberSet;
  readonly #options: TopicLedgerOptions;
  readonly #upkeep: Upkeep;
  readonly #met = new Set<string>();
  #upkeepDueMs = 0;
  #failure: Failure | undefined;

  constructor(set: MemberSet, options: TopicLedgerOptions) {
    this.#set = set;
    this.#options = options;
    this.#upkeep = new Upkeep(set);
  }

  /** Tries until the batch is durable. Once it has given up, all later batches fail too. */
  async commit(chunks: readonly PackedChunk[]): Promise<void> {
    if (this.#failure) throw this.#failure.error;
    const { observer, giveUpMs, stop, allowUnprotected, onCommit } = this.#options;
    const { clock } = this.#set.host;
    const startMs = clock.now();
    const ranges = rangesOf(chunks);
    const { isDegraded } = await retrying(async () => {
      if (startMs >= this.#upkeepDueMs) await this.#upkeep.consider(await this.#set.glance());
      return writeRanges(this.#set, ranges, { allowUnprotected });
    }, {
      persists: (_, { elapsedMs, attempt }) =>
        elapsedMs < giveUpMs && !(stop?.aborted && attempt >= TRIES_WHILE_STOPPING),
      onTrouble: (error) => observer.trouble("archive", error),
    }).catch((error) => {
      this.#failure = { error };
      throw error;
    });
    if (startMs >= this.#upkeepDueMs) this.#upkeepDueMs = startMs + UPKEEP_EVERY_MS;
    onCommit?.(chunks, { tookMs: clock.now() - startMs, isDegraded });
  }

  /**
   * Notes where the partitions of a new incarnation start. From then on, an offset that Kafka has
   * dropped and that the archive does not account for is a loss.
   */
  async meet(partitions: readonly LivePartition[]): Promise<void> {
    const { observer, allowUnprotected } = this.#options;
    for (const prefix of new Set(partitions.map(prefixOf))) {
      const own = partitions.filter((it) => prefixOf(it) === prefix);
      if (this.#met.has(`${prefix}${own.length}`)) continue;
      const { topic } = own[0];
      const snapshot = await this.#set.glance();
      const known = topicsIn(snapshot.catalog, topic).get(topic) ?? [];
      const born = logsIn(snapshot, prefix).get(`${prefix}${BORN}`);
      const late = born ? [] : own.filter((it) => it.bounds && it.bounds.start > 0);
      if ((born?.next ?? 0) < own.length) {
        const gaps = late.map(({ log, bounds }) => ({ log, range: gap(0, bounds!.start) }));
        const birth = { log: `${prefix}${BORN}`, range: this.#birth(own.length, known) };
        await writeRanges(this.#set, [...gaps, birth], { allowUnprotected });
      }
      // One that is made again while we run has been reported by whoever saw it go.
      const isNews = ![...this.#met].some((it) => it.startsWith(`${TOPIC_LOGS}${topic}/`));
      if (!born && isNews && known.some((it) => prefixOf(it) !== prefix)) {
        observer.report(topicRemade(topic));
      }
      for (const it of late) observer.report(beganLate(it, it.bounds!.start));
      this.#met.add(`${prefix}${own.length}`);
    }
  }

  /** `meet`, for a sink that knows of partitions only by what it is given. */
  async meetChunks(chunks: readonly PartitionId[]): Promise<void> {
    for (const id of new Map(chunks.map((it) => [prefixOf(it), it])).values()) {
      await this.meet([{ ...id, log: logOf(id), bounds: undefined }]);
    }
  }

  async positions(
    partitions: readonly LivePartition[],
    from: ReadonlyMap<string, number>,
  ): Promise<number[]> {
    if (partitions.length === 0) return [];
    const logs = logsIn(await this.#set.glance(), TOPIC_LOGS);
    return partitions.map(({ log }) => coveredTo(logs.get(log), from.get(log)));
  }

  /** Waits for any tidying under way. */
  close(): Promise<void> {
    return this.#upkeep.finish();
  }

  /** It accounts for one offset a partition, and is later than all earlier ones on any clock. */
  #birth(partitions: number, known: readonly { bornMs: number }[]): Range {
    const earlier = known.map((it) => it.bornMs + 1).filter(Number.isFinite);
    const builder = new RangeBuilder(0);
    const timeMs = Math.max(this.#set.writer.tick(), ...earlier);
    builder.add({ offset: 0, timeMs, bytes: new Uint8Array() });
    builder.skipTo(partitions);
    return builder.finish();
  }
}

function gap(first: number, next: number): Range {
  const builder = new RangeBuilder(first);
  builder.skipTo(next);
  return builder.finish();
}

/** Joins each partition's chunks that follow each other. A loss is noted before it is passed. */
function rangesOf(chunks: readonly PackedChunk[]): LogRange[] {
  const runs: { log: string; ranges: Range[] }[] = [];
  const open = new Map<string, Range[]>();
  for (const { pieces, ...chunk } of chunks) {
    const log = logOf(chunk);
    if (chunk.isExpired) runs.unshift({ log: `${log}${EXPIRED}`, ranges: [...pieces] });
    if (open.get(log)?.at(-1)?.last === chunk.first - 1) open.get(log)!.push(...pieces);
    else runs.push({ log, ranges: open.set(log, [...pieces]).get(log)! });
  }
  return runs.map(({ log, ranges }) => ({ log, range: joined(ranges) }));
}

function joined(ranges: readonly Range[]): RangeContent {
  const filled = ranges.filter((it) => it.count > 0);
  const [{ minTimeMs, maxTimeMs } = ranges[0]] = filled;
  return {
    first: ranges[0].first,
    last: ranges.at(-1)!.last,
    count: sum(filled, (it) => it.count),
    minTimeMs: filled.reduce((min, it) => Math.min(min, it.minTimeMs), minTimeMs),
    maxTimeMs: filled.reduce((max, it) => Math.max(max, it.maxTimeMs), maxTimeMs),
    bytes: filled.map((it) => it.bytes),
  };
}
