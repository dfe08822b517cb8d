/** A Kafka cluster in memory, behind the port. */
import { setTimeout as sleep } from "node:timers/promises";
import { IoFailed } from "../../../core/errors.ts";
import {
  type JoinOptions,
  type Kafka,
  type KafkaMessage,
  type KafkaRecord,
  keyOf,
  type TopicPartition,
} from "../../../core/ports/kafka.ts";

interface Partition {
  records: KafkaRecord[];
  start: number;
  end: number;
}

export class MemoryKafka {
  /** While set, every request fails. */
  isDown = false;
  /** How many offsets of a partition one poll gives. */
  offsetsAPoll = 4;
  polls = 0;
  /** The groups' offsets, by `group topic/partition`. */
  readonly offsets: Map<string, number> = new Map();
  /** Called before an offset is committed, and before each poll. */
  onCommit = (_at: TopicPartition, _offset: number): void => {};
  onPoll = (): void => {};
  readonly #topics = new Map<string, { topicId: string; partitions: Partition[] }>();
  readonly #members = new Map<JoinOptions, string>();
  #made = 0;

  /** Makes a topic, or makes it again. Ids fall, so that their order tells nothing. */
  create(topic: string, count = 1): this {
    const partitions = Array.from({ length: count }, () => ({ records: [], start: 0, end: 0 }));
    this.#topics.set(topic, { topicId: `id${999 - this.#made++}`, partitions });
    return this;
  }

  delete(topic: string): void {
    this.#topics.delete(topic);
  }

  addPartition(topic: string): void {
    this.#topics.get(topic)!.partitions.push({ records: [], start: 0, end: 0 });
  }

  /** For tests to read, and to cut as retention, compaction or a lost leader would. */
  partition(topic: string, partition = 0): Partition {
    return this.#topics.get(topic)!.partitions[partition];
  }

  /** `null` takes up an offset without a record, as a transaction's marker does. */
  append(topic: string, partition: number, messages: readonly (KafkaMessage | null)[]): void {
    const log = this.partition(topic, partition);
    for (const message of messages) {
      if (message) log.records.push({ ...message, offset: log.end });
      log.end++;
    }
  }

  /** Every record of a topic, as replay is to give them. */
  contents(topic: string): (KafkaRecord & TopicPartition)[] {
    return this.#topics.get(topic)!.partitions
      .flatMap(({ records }, partition) => records.map((it) => ({ topic, partition, ...it })));
  }

  /** The clients that are in a group. */
  get members(): string[] {
    return [...this.#members.values()];
  }

  /** Drops a client from its group without telling it, as its session running out does. */
  evict(client: string): void {
    for (const [member, name] of this.#members) if (name === client) this.#leave(member);
  }

  client(name = "main"): Kafka {
    const ask = async <T>(answer: () => T): Promise<T> => {
      await Promise.resolve();
      if (this.isDown) throw new IoFailed("The broker is down");
      return answer();
    };
    const find = (at: TopicPartition): Partition | undefined =>
      this.#topics.get(at.topic)?.partitions[at.partition];
    return {
      describe: (topics) =>
        ask(() =>
          [...this.#topics].filter(([topic]) => topics.includes(topic)).map(([topic, it]) => (
            { topic, cluster: "a/b", topicId: it.topicId, partitions: it.partitions.length }
          ))
        ),
      bounds: (all) => ask(() => all.map(find).map((it) => it && { start: it.start, end: it.end })),
      createTopic: (topic, count) => ask(() => void this.create(topic, Math.max(1, count))),
      deleteTopic: (topic) => ask(() => this.delete(topic)),
      produce: (to, messages) => ask(() => this.append(to.topic, to.partition, messages)),
      join: (member) =>
        ask(() => {
          this.#members.set(member, name);
          this.#rebalance(member.group);
          return {
            commit: (positions) =>
              ask(() => {
                if (!this.#members.has(member)) throw new IoFailed("Unknown member");
                for (const it of positions) {
                  this.onCommit(it, it.offset);
                  this.offsets.set(`${member.group} ${keyOf(it)}`, it.offset);
                }
              }),
            committed: (all) =>
              ask(() => all.map((it) => this.offsets.get(`${member.group} ${keyOf(it)}`))),
            leave: () => Promise.resolve(this.#leave(member)),
          };
        }),
      read: (from) => {
        // By name, as real clients read.
        const positions = from.map(({ topic, partition, offset }) => ({
          topic,
          partition,
          offset,
        }));
        const take = () =>
          positions.flatMap((it) => {
            const log = find(it);
            if (!log || it.offset < log.start || it.offset > log.end) {
              throw new IoFailed("Offset out of range");
            }
            const [first, next] = [it.offset, Math.min(log.end, it.offset + this.offsetsAPoll)];
            const records = log.records.filter(({ offset }) => offset >= first && offset < next);
            it.offset = next;
            return next > first ? { topic: it.topic, partition: it.partition, records, next } : [];
          });
        const poll = async () => {
          this.polls++;
          this.onPoll();
          const parts = await ask(take);
          return parts.length > 0 ? parts : sleep(1, []);
        };
        return ask(() => ({ poll, close: () => Promise.resolve() }));
      },
      close: () => Promise.resolve(),
    };
  }

  #leave(member: JoinOptions): void {
    if (this.#members.delete(member)) this.#rebalance(member.group);
  }

  #rebalance(group: string): void {
    const members = [...this.#members.keys()].filter((it) => it.group === group);
    members.forEach((member, index) => {
      const all = member.topics.flatMap((topic) =>
        (this.#topics.get(topic)?.partitions ?? []).map((_, partition) => ({ topic, partition }))
      );
      member.onAssigned(undefined);
      member.onAssigned(all.filter((_, at) => at % members.length === index));
    });
  }
}
