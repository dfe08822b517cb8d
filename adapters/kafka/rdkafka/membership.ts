import { setTimeout as sleep } from "node:timers/promises";
import {
  type JoinOptions,
  keyOf,
  type Membership,
  type Position,
  type TopicPartition,
} from "../../../core/ports/kafka.ts";
import type { Properties } from "../properties.ts";
import {
  connect,
  consume,
  createHandle,
  disconnect,
  promised,
  type Rdkafka,
  TIMEOUT_MS,
} from "./handle.ts";

const ASSIGN_PARTITIONS = -175;
const SERVE_EVERY_MS = 50;

/** Joins a group with a consumer that accepts its share, and leaves the reading to another. */
export async function join(
  library: Rdkafka,
  properties: Properties,
  { group, topics, onAssigned, onLost }: JoinOptions,
): Promise<Membership> {
  let hasLeft = false;
  const handle = createHandle(library, properties, {
    "group.id": group,
    rebalance_cb({ code }: { code: number }, partitions: TopicPartition[]): void {
      const isAssigned = code === ASSIGN_PARTITIONS;
      try {
        if (isAssigned && !hasLeft) handle.assign([]);
        else handle.unassign();
        if (!hasLeft) onAssigned(isAssigned ? partitions : undefined);
      } catch (error) {
        if (!hasLeft) onLost(error);
      }
    },
  });
  await connect(handle, topics[0]);
  handle.subscribe(topics);

  async function serve(): Promise<void> {
    for (; !hasLeft; await sleep(SERVE_EVERY_MS)) {
      await consume(handle, 1, 0).catch((error: Error) => {
        // A deleted topic is found and reported by whoever reads it.
        if (!hasLeft && !/unknown topic/i.test(error.message)) onLost(error);
      });
    }
  }
  const serving = serve();

  return {
    // Leaving waits for the commits under way.
    commit: (positions) => promised((done) => done(null, void handle.commit(positions))),
    async committed(partitions) {
      const asked = partitions.map(({ topic, partition }) => ({ topic, partition }));
      const found = await promised<Partial<Position>[]>((done) =>
        handle.committed(asked, TIMEOUT_MS, done)
      );
      const offsets = new Map(found.map((it) => [keyOf(it as Position), it.offset]));
      return partitions.map((it) => offsets.get(keyOf(it)));
    },
    async leave() {
      hasLeft = true;
      await serving;
      await disconnect(handle);
    },
  };
}
