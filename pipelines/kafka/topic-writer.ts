import { isRefusal } from "../../adapters/kafka/wire/error-codes.ts";
import { IoFailed } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import type { Kafka, KafkaMessage } from "../../core/ports/kafka.ts";
import { formatCount } from "../../core/units.ts";
import type { Ledger } from "../../operators/commit.ts";
import { GIVE_UP_MS, START_WITHIN_MS } from "./options.ts";
import { retrying } from "./retry.ts";

/** Messages for one partition. */
export interface Outgoing {
  readonly partition: number;
  readonly records: readonly KafkaMessage[];
  /** How many partitions to give the topic if it has to be made. */
  readonly partitionCount?: number;
}

/** Writes to a topic at least once and in order, and makes the topic if it does not exist. */
export class TopicWriter implements Ledger<Outgoing> {
  readonly #kafka: Kafka;
  readonly #topic: string;
  readonly #warn: (message: string) => void;
  readonly #signal: AbortSignal | undefined;
  #partitions: number | undefined;
  #hasWarned = false;

  constructor(
    kafka: Kafka,
    topic: string,
    { warn, signal }: { warn(message: string): void; signal?: AbortSignal },
  ) {
    this.#kafka = kafka;
    this.#topic = topic;
    this.#warn = warn;
    this.#signal = signal;
  }

  async commit({ partition, records, partitionCount = -1 }: Outgoing): Promise<void> {
    const topic = this.#topic;
    const count = this.#partitions ??= await this.#open(partitionCount);
    if (partition >= count && !this.#hasWarned) {
      this.#hasWarned = true;
      const has = `${quote(topic)} has only ${formatCount(count, "partition")}`;
      this.#warn(`${has}, so partition N goes to N modulo ${count}`);
    }
    const to = { topic, partition: partition % count };
    await this.#retrying(() => this.#kafka.produce(to, records), GIVE_UP_MS);
  }

  async #open(partitionCount: number): Promise<number> {
    const describe = async (): Promise<number | undefined> =>
      (await this.#kafka.describe([this.#topic]))[0]?.partitions;
    return await this.#retrying(describe, START_WITHIN_MS) || this.#retrying(async () => {
      await this.#kafka.createTopic(this.#topic, partitionCount);
      const count = await describe();
      if (count) return count;
      throw new IoFailed(`The topic ${quote(this.#topic)} was made, but does not appear`);
    }, GIVE_UP_MS);
  }

  #retrying<T>(work: () => Promise<T>, withinMs: number): Promise<T> {
    return retrying(work, {
      signal: this.#signal,
      persists: (error, { elapsedMs }) => !isRefusal(error) && elapsedMs < withinMs,
    });
  }
}
