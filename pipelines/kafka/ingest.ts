import * as Effect from "effect/Effect";
import * as Schedule from "effect/Schedule";
import type { Scope } from "effect/Scope";
import { map, tap } from "rxjs";
import { connectKafka, type KafkaConnection } from "../../adapters/kafka/connect.ts";
import { BufferPool } from "../../core/buffer-pool.ts";
import { Credit } from "../../core/flow/credit.ts";
import { pull } from "../../core/flow/pull.ts";
import { drain } from "../../core/flow/results.ts";
import { wire } from "../../core/graph/wire.ts";
import type { Kafka } from "../../core/ports/kafka.ts";
import { validate } from "../../core/schema.ts";
import { formatCount, formatSize, MiB } from "../../core/units.ts";
import { type Archive, setOf } from "../archive/archive.ts";
import { quorumFor } from "../archive/store-changes.ts";
import { ingestDesign } from "./design.ts";
import type { IngestEvent } from "./events.ts";
import { follow } from "./follow.ts";
import { type IngestReport, Monitor } from "./monitor.ts";
import {
  Batching,
  GIVE_UP_MS,
  groupOf,
  PATIENCE_MS,
  Subscription,
  WATCH_EVERY_MS,
} from "./options.ts";
import { politely } from "./retry.ts";
import { serveMonitor } from "./serve-monitor.ts";
import { TopicLedger } from "./topic-ledger.ts";

/** Options of `ingest`. */
export interface IngestOptions extends KafkaConnection {
  readonly topics: readonly string[];
  /** By default one that is named after the archive, so that all its writers share the work. */
  readonly group?: string;
  /** End once the archive holds all that the topics held at the start. */
  readonly untilEnd?: boolean;
  /** Commit once this much has come: 32 MiB by default. */
  readonly batchBytes?: number | string;
  /** Commit this long after a record has come, at the latest: 5 s by default. */
  readonly lingerMs?: number | string;
  /** Fail once Kafka or the members have for this long: never, or with `untilEnd` a minute. */
  readonly giveUpMs?: number | string;
  /** Write even if so many members are away that the new data could not lose one more. */
  readonly allowUnprotected?: boolean;
  /** Serve `/metrics` and `/health` at this port on loopback, or at `HOST:PORT`. */
  readonly metrics?: number | string;
  /** Ends the run well: what has been read is made durable, and the report is given. */
  readonly signal?: AbortSignal;
  /** Hears the log. Without it, warnings and errors go to the archive's `onWarning`. */
  onEvent?(event: IngestEvent): void;
}

/** What tests and benchmarks put in place of the real thing. */
export interface IngestSeams {
  readonly kafka?: Kafka;
  readonly patienceMs?: number;
  readonly watchEveryMs?: number;
}

const Settings = Subscription.extend(Batching.shape);
const LOOK_EVERY = Schedule.spaced("5 seconds");
/** One batch is written while the next fills, and the source reads a little ahead of that. */
const READ_AHEAD_BYTES = 8 * MiB;

export async function runIngest(
  archive: Archive,
  options: IngestOptions,
  seams: IngestSeams = {},
): Promise<IngestReport> {
  const set = setOf(archive);
  const settings = validate(Settings, options, "ingest");
  const { topics, untilEnd, batchBytes, lingerMs, allowUnprotected } = settings;
  const { group = groupOf(set), giveUpMs = untilEnd ? GIVE_UP_MS : Infinity } = settings;
  const { signal: stop, onEvent = (it) => it.level !== "info" && set.warn(it.message) } = options;
  const observer = new Monitor(topics, onEvent);

  const run = Effect.gen(function* () {
    const kafka = yield* owned(
      async () => seams.kafka ?? await connectKafka(options, { consumes: true }),
      (it) => politely(it.close()),
    );
    yield* attempt(async () => quorumFor(set, await set.glance(), settings));
    const server = options.metrics === undefined
      ? undefined
      : yield* owned(() => serveMonitor(observer, options.metrics!), (it) => it.close());
    if (server) {
      const look = Effect.ignore(attempt(() => observer.lookAt(set)));
      yield* Effect.forkScoped(Effect.repeat(look, LOOK_EVERY));
    }
    const onCommit = observer.committed.bind(observer);
    const ledger = yield* owned(
      () =>
        Promise.resolve(
          new TopicLedger(set, { observer, giveUpMs, allowUnprotected, stop, onCommit }),
        ),
      (it) => it.close(),
    );

    const message = `Reading ${topics.join(", ")} in the group ${group}`;
    observer.report({ level: "info", event: "started", message, ...server && { url: server.url } });
    const credit = new Credit(2 * batchBytes + READ_AHEAD_BYTES);
    const following = yield* attempt(() =>
      follow(kafka, {
        ...{ topics, group, untilEnd, giveUpMs, observer, stop },
        patienceMs: seams.patienceMs ?? lingerMs + PATIENCE_MS,
        watchEveryMs: seams.watchEveryMs ?? WATCH_EVERY_MS,
        bookmarks: ledger,
        flush: () => void credit.idle(),
      })
    );
    const source = pull(following.chunks, {
      credit,
      weigh: (it) => it.weight,
      onSettled: (it, failure) => it.settle(failure),
    }).pipe(map((it) => it.take()), tap((it) => observer.read(it)));
    const buffers = new BufferPool((bytes) => new Uint8Array(bytes), 2 * credit.capacityBytes);
    const write = wire(
      ingestDesign.flows.write,
      { topics: ledger, clock: set.host.clock, buffers },
      { batch: { bytes: batchBytes, lingerMs } },
    );
    yield* attempt(() =>
      drain(source.pipe(write)).finally(() => credit.idle().then(following.close))
    );

    const { records, bytes } = observer.result;
    const stored = `Stored ${formatCount(records, "record")}, ${formatSize(bytes)}`;
    observer.report({ level: "info", event: "stopped", message: stored });
    return observer.result;
  });
  return await Effect.runPromise(Effect.scoped(run));
}

function attempt<T>(work: () => Promise<T>): Effect.Effect<T, unknown> {
  return Effect.tryPromise({ try: work, catch: (error) => error });
}

function owned<T>(
  open: () => Promise<T>,
  close: (it: T) => unknown,
): Effect.Effect<T, unknown, Scope> {
  return Effect.acquireRelease(attempt(open), (it) => Effect.promise(async () => await close(it)));
}
