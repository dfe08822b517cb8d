import { setTimeout as sleep } from "node:timers/promises";
import {
  type Fetched,
  type Kafka,
  keyOf,
  messageBytes,
  type PartitionReader,
} from "../../core/ports/kafka.ts";
import { sum } from "../archive/operation.ts";
import { offsetsReused, recordsExpired, topicDeleted, topicRemade } from "./alarms.ts";
import { type KafkaChunk, type PartitionId, prefixOf } from "./chunk.ts";
import type { Observer } from "./events.ts";
import type { FinishLine } from "./finish-line.ts";
import { type GroupSeat, isSameLayout } from "./group-seat.ts";
import { politely } from "./retry.ts";
import { areCurrent, leaderless, type LivePartition, survey } from "./survey.ts";

const IDLE_MS = 20;
/** A client may drop the error that stopped one partition, so one this long still is reopened. */
const STALLED_WATCHES = 30;

/** Whatever knows how far each partition has been dealt with. */
export interface Bookmarks {
  /** Hears of all partitions before any is read, and again whenever they may have changed. */
  meet(partitions: readonly LivePartition[]): Promise<void>;
  /** Where each goes on, given that all below `from` is seen to. `undefined` is Kafka's start. */
  positions(
    partitions: readonly LivePartition[],
    from: ReadonlyMap<string, number>,
  ): Promise<(number | undefined)[]>;
}

export interface FollowerParts {
  readonly kafka: Kafka;
  readonly topics: readonly string[];
  readonly seat: GroupSeat;
  readonly bookmarks: Bookmarks;
  readonly observer: Observer;
  readonly finish: FinishLine | undefined;
  /** Makes all that is in flight settle, without waiting for more. */
  flush(): void;
}

/**
 * Reads this process's share of the partitions, without gaps. It has one answer to every change
 * and every failure: drop the reader, look at Kafka and the bookmarks afresh, and open another.
 */
export class Follower {
  readonly #parts: FollowerParts;
  #partitions: readonly LivePartition[];
  readonly #incarnations = new Map<string, string | undefined>();
  /** By log: all below has been handed on, or was dealt with before. */
  readonly #positions = new Map<string, number>();
  readonly #alarmed = new Set<string>();
  #reader: PartitionReader | undefined;
  #reading = new Map<string, LivePartition & { stillWatches: number }>();
  #isStale = true;
  #hasPolled = false;

  constructor(parts: FollowerParts, partitions: readonly LivePartition[]) {
    this.#parts = parts;
    this.#partitions = partitions;
    for (const it of partitions) this.#incarnations.set(it.topic, prefixOf(it));
  }

  /** Makes the next step begin afresh. */
  invalidate(): void {
    this.#isStale = true;
  }

  /** Gives the next chunks, which may be none, or `undefined` at the finish line. */
  async step(): Promise<KafkaChunk[] | undefined> {
    try {
      if (this.#isStale) return await this.#reopen();
      if (this.#parts.finish && this.#isShareDone()) return await this.#awaitOthers();
      if (this.#reader) return await this.#poll(this.#reader);
      return await sleep(IDLE_MS, []);
    } catch (error) {
      this.#isStale = true;
      throw error;
    }
  }

  /** Measures the lag, and finds what no reader tells. Call it now and then, also while paused. */
  async watch(): Promise<void> {
    const { kafka, topics, seat, observer } = this.#parts;
    const before = new Map(this.#positions);
    const partitions = await survey(kafka, topics);
    const own = partitions.filter((it) => it.bounds && this.#isOwn(it));
    observer.lag(own.map(({ topic, partition, log, bounds }) => {
      const offsets = bounds!.end - (seat.settledTo(log) ?? bounds!.start);
      return { topic, partition, offsets: Math.max(0, offsets) };
    }));
    const isAmiss = own.filter((it) => this.#isAmiss(it, before.get(it.log))).length > 0;
    if (isAmiss || !isSameLayout(partitions, this.#partitions)) this.#isStale = true;
    this.#hasPolled = false;
  }

  async close(): Promise<void> {
    const reader = this.#reader;
    this.#reader = undefined;
    this.#reading = new Map();
    if (reader) await politely(reader.close());
  }

  #isOwn(partition: LivePartition): boolean {
    return this.#parts.finish?.readsAll || this.#parts.seat.owns(partition);
  }

  #isWanted(partition: LivePartition, position: number): boolean {
    return (this.#parts.finish?.remaining(partition, position) ?? 1) > 0;
  }

  /** Whether it is ours to read, but has no leader. */
  #isOrphan(partition: LivePartition): boolean {
    const position = this.#positions.get(partition.log) ?? 0;
    return !partition.bounds && this.#isOwn(partition) && this.#isWanted(partition, position);
  }

  #isAmiss(partition: LivePartition, earlier: number | undefined): boolean {
    const { start, end } = partition.bounds!;
    const position = this.#positions.get(partition.log);
    if (position === undefined || position < start) return true;
    const reading = this.#reading.get(keyOf(partition));
    if (!reading) return position <= end && this.#isWanted(partition, position);
    if (position !== earlier || position >= end) reading.stillWatches = 0;
    else if (this.#hasPolled) reading.stillWatches++;
    return (earlier ?? 0) > end || reading.stillWatches >= STALLED_WATCHES;
  }

  async #reopen(): Promise<KafkaChunk[]> {
    const { kafka, topics, seat, bookmarks, observer, flush } = this.#parts;
    this.#isStale = false;
    // Whoever takes over a partition then finds in the bookmarks what we have read of it.
    flush();
    await this.close();
    const partitions = this.#partitions = await survey(kafka, topics);
    this.#noticeIncarnations();
    await bookmarks.meet(partitions);
    await seat.take(partitions);

    const own = partitions.filter((it) => it.bounds && this.#isOwn(it));
    const found = await bookmarks.positions(own, this.#positions);
    const resumed = own.map((it, at) => ({ ...it, from: found[at] ?? it.bounds!.start }));
    // Asked again, since another writer may have passed the end that the survey saw.
    const ahead = resumed.filter((it) => it.from > it.bounds!.end);
    const ends = ahead.length > 0 ? await kafka.bounds(ahead) : [];
    const cut = ahead.filter((it, at) => it.from > (ends[at]?.end ?? Infinity));
    const wanted = resumed.filter((it) => !cut.includes(it))
      .map((it) => ({ ...it, offset: Math.max(it.from, it.bounds!.start), stillWatches: 0 }))
      .filter((it) => this.#isWanted(it, it.offset));
    const orphan = partitions.find((it) => this.#isOrphan(it));
    if (orphan && wanted.length === 0) throw leaderless(orphan);
    if (wanted.length > 0) this.#reader = await kafka.read(wanted);
    this.#reading = new Map(wanted.map((it) => [keyOf(it), it]));

    // Nothing fails from here on, so a chunk that moves a position is sure to be handed on.
    for (const it of cut.filter(({ log, from }) => !this.#alarmed.has(`${log}@${from}`))) {
      this.#alarmed.add(`${it.log}@${it.from}`);
      observer.report(offsetsReused(it, it.bounds!.end, it.from));
    }
    return resumed.flatMap(({ from, ...it }) => {
      this.#positions.set(it.log, from);
      seat.resume(it.log, from);
      const { start } = it.bounds!;
      if (from >= start) return [];
      observer.report(recordsExpired(it, from, start));
      return { ...this.#advance(it, { records: [], next: start }), isExpired: true };
    });
  }

  async #poll(reader: PartitionReader): Promise<KafkaChunk[]> {
    const parts = (await reader.poll())
      .map((part) => ({ part, of: this.#reading.get(keyOf(part))! }))
      .filter(({ part, of }) => part.next > this.#positions.get(of.log)!);
    this.#hasPolled = true;
    if (parts.length === 0) return [];
    if (await areCurrent(this.#parts.kafka, parts.map((it) => it.of))) {
      return parts.map(({ part, of }) => this.#advance(of, part));
    }
    this.#isStale = true;
    return [];
  }

  #advance(of: LivePartition, { records, next }: Pick<Fetched, "records" | "next">): KafkaChunk {
    const { cluster, topic, topicId, partition, log } = of;
    const id: PartitionId = { cluster, topic, topicId, partition };
    const first = this.#positions.get(log)!;
    this.#positions.set(log, next);
    return { ...id, first, next, records, byteLength: sum(records, messageBytes) };
  }

  #isShareDone(): boolean {
    const reading = [...this.#reading.values()];
    return !reading.some((it) => this.#isWanted(it, this.#positions.get(it.log)!));
  }

  async #awaitOthers(): Promise<KafkaChunk[] | undefined> {
    const { seat, bookmarks, observer, flush } = this.#parts;
    const finish = this.#parts.finish!;
    if (this.#reader) flush();
    await this.close();
    const others = this.#partitions.filter((it) => !this.#isOwn(it));
    if (this.#partitions.some((it) => this.#isOrphan(it))) this.#isStale = true;
    const isSeated = seat.hasShare || finish.readsAll || others.length === 0;
    const found = isSeated ? await bookmarks.positions(others, this.#positions) : [];
    const remaining = sum(others.keys(), (at) => finish.remaining(others[at], found[at] ?? 0));
    if (this.#isStale) return await sleep(IDLE_MS, []);
    if (remaining === 0 && isSeated) return undefined;
    if (!finish.hasStalled(remaining, Date.now())) return await sleep(isSeated ? 100 : IDLE_MS, []);
    const message = "The rest of the group makes no progress, so its partitions are read here too";
    observer.report({ level: "warn", event: "taking-over", message });
    finish.readsAll = this.#isStale = true;
    return [];
  }

  #noticeIncarnations(): void {
    for (const [topic, known] of this.#incarnations) {
      const partition = this.#partitions.find((it) => it.topic === topic);
      const current = partition && prefixOf(partition);
      if (current === known) continue;
      this.#incarnations.set(topic, current);
      this.#parts.observer.report(current ? topicRemade(topic) : topicDeleted(topic));
    }
  }
}
