import * as Context from "effect/Context";
import * as Metric from "effect/Metric";
import { formatUnsafe } from "effect/observability/PrometheusMetrics";
import { messageOf } from "../../core/errors.ts";
import { keyOf } from "../../core/ports/kafka.ts";
import type { MemberSet } from "../archive/member-set.ts";
import type { KafkaChunk } from "./chunk.ts";
import type { PackedChunk } from "./design.ts";
import type { IngestEvent, Observer, Part } from "./events.ts";

const counter = (name: string, description: string): Metric.Counter<number> =>
  Metric.counter(`stripeline_${name}_total`, { description, incremental: true });
const gauge = (name: string, description: string): Metric.Gauge<number> =>
  Metric.gauge(`stripeline_${name}`, { description });

const RECORDS = counter("ingest_records", "Records made durable.");
const BYTES = counter("ingest_bytes", "Bytes of keys, values and headers made durable.");
const EXPIRED = counter(
  "ingest_expired_offsets",
  "Offsets that Kafka dropped before we read them.",
);
const EVENTS = counter("ingest_events", "Lines of the log, by event.");
const RETRIES = counter("ingest_retries", "Failures that were tried again.");
const LAG = gauge("ingest_lag", "Offsets that Kafka has and that are not yet durable.");
const WAITING = gauge("ingest_waiting_records", "Records that are read and not yet durable.");
const TROUBLED = gauge("ingest_troubled", "1 while Kafka or the archive holds ingest up.");
const MEMBER_UP = gauge("member_up", "1 if the member at this position is present.");
const COMMIT_SECONDS = Metric.histogram("stripeline_ingest_commit_seconds", {
  description: "From closing a batch until it is durable.",
  boundaries: [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30],
});

/** What an ingest did. */
export interface IngestReport {
  /** Made durable by this process. Another may have stored some of them too. */
  readonly records: number;
  /** Of their keys, values and headers. */
  readonly bytes: number;
  /** Whether some members did not get all of it, so that it has less redundancy until a repair. */
  readonly isDegraded: boolean;
  /** The events of level `error`: expired records, and topics deleted, made again or cut short. */
  readonly alarms: readonly IngestEvent[];
}

/** What the health route answers. */
export interface IngestHealth {
  /** `degraded`: members are away, but records are stored. `stalled`: they are not. */
  readonly status: "ok" | "degraded" | "stalled";
  readonly troubles: Readonly<Partial<Record<Part, string>>>;
  readonly absentMembers: readonly number[];
  readonly lag: number;
  readonly alarms: number;
}

/** Turns what happens in one ingest into its log, its metrics, its health and its report. */
export class Monitor implements Observer {
  readonly #context = Context.make(Metric.MetricRegistry, new Map());
  readonly #onEvent: (event: IngestEvent) => void;
  readonly #troubles = new Map<Part, string>();
  readonly #report = { records: 0, bytes: 0, isDegraded: false, alarms: [] as IngestEvent[] };
  #lags: Parameters<Observer["lag"]>[0] = [];
  #absent: readonly number[] = [];
  #wasLastDegraded = false;
  #readRecords = 0;

  constructor(topics: readonly string[], onEvent: (event: IngestEvent) => void) {
    this.#onEvent = onEvent;
    this.#update(WAITING, {}, 0);
    for (const part of ["kafka", "archive"]) this.#update(TROUBLED, { part }, 0);
    for (const topic of topics) {
      for (const metric of [RECORDS, BYTES, EXPIRED]) this.#update(metric, { topic }, 0);
    }
  }

  get result(): IngestReport {
    return { ...this.#report };
  }

  get health(): IngestHealth {
    const isDegraded = this.#absent.length > 0 || this.#wasLastDegraded;
    return {
      status: this.#troubles.size > 0 ? "stalled" : isDegraded ? "degraded" : "ok",
      troubles: Object.fromEntries(this.#troubles),
      absentMembers: this.#absent,
      lag: this.#lags.reduce((total, it) => total + it.offsets, 0),
      alarms: this.#report.alarms.length,
    };
  }

  /** In Prometheus's text format. */
  get metrics(): string {
    return formatUnsafe(this.#context);
  }

  report(event: IngestEvent): void {
    this.#update(EVENTS, { event: event.event }, 1);
    if (event.level === "error") this.#report.alarms.push(event);
    if (event.event === "records-expired") {
      this.#update(EXPIRED, { topic: event.topic! }, event.lastOffset! - event.firstOffset! + 1);
    }
    this.#onEvent(event);
  }

  /** A trouble that lasts is logged once. */
  trouble(part: Part, error: unknown): void {
    const isNew = !this.#troubles.has(part);
    this.#update(TROUBLED, { part }, error === undefined ? 0 : 1);
    if (error === undefined) {
      this.#troubles.delete(part);
      const message = `${part === "kafka" ? "Kafka" : "The archive"} works again`;
      return this.report({ level: "info", event: "recovered", message });
    }
    this.#update(RETRIES, { part }, 1);
    this.#troubles.set(part, messageOf(error));
    const message = `Paused, and trying again. ${messageOf(error)}`;
    if (isNew) this.report({ level: "warn", event: "trouble", message });
  }

  lag(partitions: Parameters<Observer["lag"]>[0]): void {
    const current = new Set(partitions.map(keyOf));
    // Another process answers for these now, and sums over processes must stay right.
    const gone = this.#lags.filter((it) => !current.has(keyOf(it)));
    for (const it of [...gone.map((it) => ({ ...it, offsets: 0 })), ...partitions]) {
      this.#update(LAG, { topic: it.topic, partition: String(it.partition) }, it.offsets);
    }
    this.#lags = partitions;
  }

  read({ records }: KafkaChunk): void {
    this.#readRecords += records.length;
    this.#update(WAITING, {}, this.#readRecords - this.#report.records);
  }

  committed(
    chunks: readonly PackedChunk[],
    outcome: { tookMs: number; isDegraded: boolean },
  ): void {
    COMMIT_SECONDS.updateUnsafe(outcome.tookMs / 1000, this.#context);
    this.#report.isDegraded ||= outcome.isDegraded;
    this.#wasLastDegraded = outcome.isDegraded;
    for (const { topic, byteLength, count } of chunks) {
      this.#report.records += count;
      this.#report.bytes += byteLength;
      this.#update(RECORDS, { topic }, count);
      this.#update(BYTES, { topic }, byteLength);
    }
    this.#update(WAITING, {}, this.#readRecords - this.#report.records);
  }

  /** Looks at the members, which a quiet topic would otherwise never do. */
  async lookAt(set: MemberSet): Promise<void> {
    this.#absent = (await set.glance()).absent;
    for (let position = 0; position < set.code.columns; position++) {
      this.#update(MEMBER_UP, { position: String(position) }, +!this.#absent.includes(position));
    }
  }

  #update<State>(
    metric: Metric.Metric<number, State>,
    labels: Record<string, string>,
    value: number,
  ): void {
    Metric.withAttributes(metric, labels).updateUnsafe(value, this.#context);
  }
}
