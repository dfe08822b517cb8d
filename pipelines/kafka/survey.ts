import { isRefusal } from "../../adapters/kafka/wire/error-codes.ts";
import { IoFailed, NotFound } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import { type Bounds, type Kafka, partitionName } from "../../core/ports/kafka.ts";
import { logOf, type PartitionId, prefixOf } from "./chunk.ts";
import { START_WITHIN_MS } from "./options.ts";
import { retrying } from "./retry.ts";

/** A partition as the brokers have it at one moment. */
export interface LivePartition extends PartitionId {
  /** Its identity as text. */
  readonly log: string;
  /** `undefined` while it has no leader. */
  readonly bounds: Bounds | undefined;
}

/** All partitions of those topics that exist. */
export async function survey(kafka: Kafka, topics: readonly string[]): Promise<LivePartition[]> {
  const ids = (await kafka.describe(topics)).flatMap(({ partitions: length, ...topic }) =>
    Array.from({ length }, (_, partition) => ({ ...topic, partition }))
  );
  const bounds = await kafka.bounds(ids);
  if (!await areCurrent(kafka, ids)) throw new IoFailed("A topic was deleted while we looked");
  return ids.map((id, at) => ({ ...id, log: logOf(id), bounds: bounds[at] }));
}

/** A survey in which every topic exists and every partition has a leader, or a quick failure. */
export function firstSurvey(
  kafka: Kafka,
  topics: readonly string[],
  signal?: AbortSignal,
): Promise<LivePartition[]> {
  let isLeaderless = false;
  return retrying(async () => {
    const found = await survey(kafka, topics);
    const missing = topics.find((topic) => !found.some((it) => it.topic === topic));
    if (missing) throw new NotFound(`Kafka has no topic ${quote(missing)}`);
    const orphan = found.find((it) => !it.bounds);
    if (!orphan) return found;
    isLeaderless = true;
    throw leaderless(orphan);
  }, {
    signal,
    persists: (error, { elapsedMs }) =>
      !isRefusal(error) && elapsedMs < START_WITHIN_MS * (isLeaderless ? 10 : 1),
  });
}

/**
 * Whether these incarnations still stand. Clients read by name, so only this shows that what they
 * gave before now is not from a later topic of the same name.
 */
export async function areCurrent(kafka: Kafka, ids: readonly PartitionId[]): Promise<boolean> {
  const current = await kafka.describe([...new Set(ids.map((it) => it.topic))]);
  const prefixes = new Set(current.map(prefixOf));
  return ids.every((id) => prefixes.has(prefixOf(id)));
}

export function leaderless(at: PartitionId): IoFailed {
  return new IoFailed(`${partitionName(at)} has no leader`);
}
