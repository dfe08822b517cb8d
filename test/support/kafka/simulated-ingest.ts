/** Ingest from a cluster in memory into a set on a simulated machine. */
import { onTestFinished } from "vitest";
import type { Archive } from "../../../pipelines/archive/archive.ts";
import type { IngestEvent } from "../../../pipelines/kafka/events.ts";
import { type IngestOptions, runIngest } from "../../../pipelines/kafka/ingest.ts";
import type { IngestReport } from "../../../pipelines/kafka/monitor.ts";
import type { ReplayOptions } from "../../../pipelines/kafka/replay.ts";
import { SimulatedSet } from "../simulated-set.ts";
import { MemoryKafka } from "./memory-kafka.ts";
import { linesOf, messages, replayed } from "./records.ts";

type Options = Partial<IngestOptions> & { process?: string; patienceMs?: number };

export interface Running {
  readonly archive: Archive;
  readonly events: IngestEvent[];
  readonly done: Promise<IngestReport>;
  stop(): Promise<IngestReport>;
  has(event: IngestEvent["event"]): boolean;
}

export class SimulatedIngest {
  readonly kafka: MemoryKafka = new MemoryKafka();
  readonly set: SimulatedSet;
  #sent = 0;

  private constructor(set: SimulatedSet) {
    this.set = set;
  }

  /** With the topic `t`, whose partitions get these numbers of records. */
  static async create(counts: readonly number[], code = "rs:2+2"): Promise<SimulatedIngest> {
    const made = new SimulatedIngest(await SimulatedSet.create(code));
    made.kafka.create("t", counts.length);
    counts.forEach((count, partition) => made.send(partition, count));
    return made;
  }

  send(partition: number, count: number, valueBytes?: number): void {
    this.kafka.append("t", partition, messages(count, this.#sent, valueBytes));
    this.#sent += count;
  }

  /** Starts a process that reads `t` in the group `g`. It is stopped when the test ends. */
  async start({ process = "main", patienceMs, ...options }: Options = {}): Promise<Running> {
    const archive = await this.set.open(process);
    const controller = new AbortController();
    const events: IngestEvent[] = [];
    const done = runIngest(archive, {
      ...{ topics: ["t"], group: "g", lingerMs: 2, signal: controller.signal },
      onEvent: (event) => events.push(event),
      ...options,
    }, { kafka: this.kafka.client(process), watchEveryMs: 10, patienceMs });
    done.catch(() => {});
    const stop = () => (controller.abort(), done);
    onTestFinished(() => controller.abort());
    return { archive, events, done, stop, has: (name) => events.some((it) => it.event === name) };
  }

  async toEnd(options: Options = {}): Promise<IngestReport> {
    return (await this.start({ untilEnd: true, ...options })).done;
  }

  async replayed(choice: Partial<ReplayOptions> = {}, members?: string[]): Promise<string[]> {
    return replayed(await this.set.open("reader", members), { topic: "t", ...choice });
  }

  /** What Kafka holds now. */
  get expected(): string[] {
    return linesOf(this.kafka.contents("t"));
  }

  committed(partition: number): number | undefined {
    return this.kafka.offsets.get(`g t/${partition}`);
  }
}
