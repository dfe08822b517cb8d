import { setTimeout as sleep } from "node:timers/promises";
import { Cancelled } from "../../core/errors.ts";
import type { Failure } from "../../core/flow/ticket.ts";
import type { Kafka } from "../../core/ports/kafka.ts";
import type { KafkaChunk } from "./chunk.ts";
import type { Observer } from "./events.ts";
import { FinishLine } from "./finish-line.ts";
import { type Bookmarks, Follower } from "./follower.ts";
import { GroupSeat } from "./group-seat.ts";
import { politely, retrying } from "./retry.ts";
import { firstSurvey } from "./survey.ts";

const BYTES_A_CHUNK = 512;
const BYTES_A_RECORD = 64;

export interface FollowOptions {
  readonly topics: readonly string[];
  readonly group: string;
  /** End once every partition is dealt with up to where it ended at the start. */
  readonly untilEnd: boolean;
  /** With `untilEnd`: how long the rest of the group may stall before its share is read here. */
  readonly patienceMs: number;
  /** How long Kafka may fail without a break. */
  readonly giveUpMs: number;
  readonly watchEveryMs: number;
  /** By default the group's offsets, which give at least once. */
  readonly bookmarks?: Bookmarks;
  readonly observer: Observer;
  /** Makes what is in flight settle without waiting for more, where the flow allows that. */
  flush?(): void;
  /** Ends the chunks. */
  readonly stop?: AbortSignal;
}

/** A chunk that has been handed out. Whoever takes it must settle it. */
export interface Issued {
  /** The memory that it stands for. */
  readonly weight: number;
  /** Gives the chunk once, and forgets it: a ticket must not keep its many buffers alive. */
  take(): KafkaChunk;
  /** Without a failure, its offsets may be committed. With one, the chunks end with it. */
  settle(failure: Failure | undefined): void;
}

/** Topics that are being read. */
export interface Following {
  readonly chunks: AsyncIterable<Issued>;
  /** Commits what has settled and leaves the group. Throws if a chunk has failed. */
  close(): Promise<void>;
}

/** Starts to read topics in a group. Fails at once if the brokers or topics are not there. */
export async function follow(kafka: Kafka, options: FollowOptions): Promise<Following> {
  const { topics, group, observer, giveUpMs, flush = () => {} } = options;
  const halt = new AbortController();
  const signal = AbortSignal.any([halt.signal, ...options.stop ? [options.stop] : []]);
  const unlessStopped = (error: unknown): undefined => {
    if (!(error instanceof Cancelled && signal.aborted)) throw error;
  };
  const partitions = await firstSurvey(kafka, topics, signal).catch(unlessStopped) ?? [];
  const seat = new GroupSeat(kafka, { group, observer, onChange: () => follower.invalidate() });
  const bookmarks = options.bookmarks ?? groupBookmarks(seat);
  const finish = options.untilEnd ? new FinishLine(partitions, options.patienceMs) : undefined;
  const parts = { kafka, topics, seat, bookmarks, observer, finish, flush };
  const follower: Follower = new Follower(parts, partitions);
  let failed: Failure | undefined;

  async function watch(): Promise<void> {
    while (await sleep(options.watchEveryMs, true, { signal }).catch(() => false)) {
      await follower.watch().catch(() => follower.invalidate());
      seat.commit();
    }
  }

  function nextChunks(): Promise<KafkaChunk[] | undefined> {
    return retrying(async () => {
      const next = await follower.step();
      // A step that only opens a reader is no sign yet that a trouble is over.
      return next?.length === 0 && !signal.aborted ? follower.step() : next;
    }, {
      signal,
      persists: (_, { elapsedMs }) => elapsedMs < giveUpMs,
      onTrouble: (error) => observer.trouble("kafka", error),
    }).catch(unlessStopped);
  }

  function issue(chunk: KafkaChunk): Issued {
    const acknowledge = seat.issue(chunk);
    const held = [chunk];
    return {
      weight: BYTES_A_CHUNK + chunk.byteLength + BYTES_A_RECORD * chunk.records.length,
      take: () => held.pop()!,
      settle: (failure) => failure ? halt.abort(failed ??= failure) : acknowledge(),
    };
  }

  async function* chunks(): AsyncGenerator<Issued> {
    watch();
    for (let next; !signal.aborted && (next = await nextChunks());) yield* next.map(issue);
  }

  async function close(): Promise<void> {
    halt.abort();
    await Promise.all([follower.close(), politely(seat.commit()).then(() => seat.leave())]);
    if (failed && !(failed.error instanceof Cancelled)) throw failed.error;
  }
  return { chunks: chunks(), close };
}

function groupBookmarks(seat: GroupSeat): Bookmarks {
  return {
    meet: () => Promise.resolve(),
    async positions(partitions, from) {
      const committed = await seat.committed(partitions);
      return partitions.map(({ log }, at) =>
        from.has(log) ? Math.max(from.get(log)!, committed[at] ?? 0) : committed[at]
      );
    },
  };
}
