import { Queue } from "../../core/flow/queue.ts";
import { type Kafka, keyOf, type Membership, type TopicPartition } from "../../core/ports/kafka.ts";
import { formatCount } from "../../core/units.ts";
import { type KafkaChunk, logOf } from "./chunk.ts";
import type { Observer } from "./events.ts";
import { politely } from "./retry.ts";
import type { LivePartition } from "./survey.ts";

interface SeatOptions {
  readonly group: string;
  readonly observer: Observer;
  /** The share has changed, or the membership has to be renewed. */
  onChange(): void;
}

/** This process in its consumer group: its share, and the commits of offsets that have settled. */
export class GroupSeat {
  readonly #kafka: Kafka;
  readonly #options: SeatOptions;
  #membership: Membership | undefined;
  #turn: object | undefined;
  #share: ReadonlySet<string> | undefined;
  #loss: { error: unknown } | undefined;
  #partitions: readonly LivePartition[] = [];
  /** By log, like the two below. Chunks may settle out of order, but commits must not. */
  readonly #inFlight = new Map<string, Queue<{ next: number; isSettled: boolean }>>();
  readonly #settled = new Map<string, number>();
  readonly #committed = new Map<string, number>();
  #commits = Promise.resolve();
  #isCommitQueued = false;

  constructor(kafka: Kafka, options: SeatOptions) {
    this.#kafka = kafka;
    this.#options = options;
  }

  /** False before the first assignment, and while the group rebalances. */
  get hasShare(): boolean {
    return this.#share !== undefined;
  }

  owns(partition: TopicPartition): boolean {
    return this.#share?.has(keyOf(partition)) ?? false;
  }

  /** Joins, or joins anew if the partitions are others than before. Throws once for each loss. */
  async take(partitions: readonly LivePartition[]): Promise<void> {
    const loss = this.#loss;
    const before = this.#partitions;
    this.#partitions = partitions;
    if (loss || !isSameLayout(before, partitions)) await this.leave();
    if (loss) throw loss.error;
    if (this.#membership || partitions.length === 0) return;

    const { group, onChange } = this.#options;
    const turn = this.#turn = {};
    this.#membership = await this.#kafka.join({
      group,
      topics: [...new Set(partitions.map((it) => it.topic))],
      onAssigned: (share) => turn === this.#turn && this.#accept(share),
      onLost: (error) => {
        if (turn !== this.#turn) return;
        this.#loss ??= { error };
        onChange();
      },
    });
  }

  async leave(): Promise<void> {
    const membership = this.#membership;
    this.#membership =
      this.#turn =
      this.#share =
      this.#loss =
        undefined;
    // If this fails, the group drops us a session later.
    if (membership) await politely(membership.leave());
  }

  /** The group's offsets. */
  async committed(partitions: readonly TopicPartition[]): Promise<(number | undefined)[]> {
    return partitions.length > 0 && await this.#membership?.committed(partitions) || [];
  }

  /** The offset below which all has settled. */
  settledTo(log: string): number | undefined {
    return this.#settled.get(log);
  }

  /** Notes that reading goes on at `offset`, since all before it is in flight or has settled. */
  resume(log: string, offset: number): void {
    this.#committed.delete(log);
    this.#track(log, offset)();
  }

  /** Notes a chunk that enters the flow. Call the result once it has settled well. */
  issue(chunk: KafkaChunk): () => void {
    return this.#track(logOf(chunk), chunk.next);
  }

  /** Commits what is due. It never fails: what was not committed stays due. */
  commit(): Promise<void> {
    if (this.#isCommitQueued) return this.#commits;
    this.#isCommitQueued = true;
    return this.#commits = this.#commits.then(async () => {
      this.#isCommitQueued = false;
      const due = this.#partitions.filter((it) => this.owns(it)).flatMap((it) => {
        const offset = this.#settled.get(it.log);
        return offset === undefined || offset === this.#committed.get(it.log)
          ? []
          : { ...it, offset };
      });
      if (due.length === 0 || !this.#membership) return;
      const positions = due.map(({ topic, partition, offset }) => ({ topic, partition, offset }));
      await this.#membership.commit(positions);
      for (const { log, offset } of due) this.#committed.set(log, offset);
    }).catch(() => {});
  }

  #track(log: string, next: number): () => void {
    const queue = this.#inFlight.get(log) ?? this.#inFlight.set(log, new Queue()).get(log)!;
    const entry = { next, isSettled: false };
    queue.push(entry);
    return () => {
      entry.isSettled = true;
      while (queue.peek()?.isSettled) this.#settled.set(log, queue.shift()!.next);
      this.commit();
    };
  }

  #accept(share: readonly TopicPartition[] | undefined): void {
    const { observer, group, onChange } = this.#options;
    if (share) {
      const names = share.length > 0 ? `: ${share.map(keyOf).join(" ")}` : "";
      const message = `The group ${group} gave us ${
        formatCount(share.length, "partition")
      }${names}`;
      observer.report({ level: "info", event: "assigned", message });
    } else if (this.#share) {
      observer.report({
        level: "info",
        event: "revoked",
        message: `The group ${group} rebalances`,
      });
    }
    this.#share = share && new Set(share.map(keyOf));
    // Another member may have moved on meanwhile, and an old offset must not undo that.
    for (const [log, offset] of this.#settled) this.#committed.set(log, offset);
    onChange();
  }
}

export function isSameLayout(a: readonly LivePartition[], b: readonly LivePartition[]): boolean {
  const logs = new Set(a.map((it) => it.log));
  return a.length === b.length && b.every((it) => logs.has(it.log));
}
