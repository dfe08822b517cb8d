/**
 * A client limits a fetch by its bytes on the wire, and unpacks all of it at once. With records
 * that are tiny or compress well, a few MiB become gigabytes. So a few batches are sampled, before
 * reading and now and then, and fetches are made as much smaller as those grow.
 */
import {
  type Fetched,
  type Kafka,
  keyOf,
  messageBytes,
  type PartitionReader,
  type Position,
} from "../../core/ports/kafka.ts";
import { KiB, MiB } from "../../core/units.ts";
import type { Brokers } from "./wire/brokers.ts";
import { boundsOf, fetchOnce } from "./wire/requests.ts";

/** For the unpacked fetches of all brokers together, of which one gets half at most. */
const BUDGET_BYTES = 32 * MiB;
/** What a client spends on a record, beside its bytes. */
const BYTES_A_RECORD = 512;
/** Also the smallest fetch. A broker sends one whole batch, whatever the limit. */
const SAMPLE_BYTES = 16 * KiB;
const SAMPLED_PARTITIONS = 4;
const SAMPLE_EVERY_BYTES = 128 * MiB;

/** What a client library provides. */
export interface Consumers extends Pick<Kafka, "join"> {
  /** Opens a reader whose fetches have at most `fetchBytes`. */
  open(positions: readonly Position[], fetchBytes: number): Promise<PartitionReader>;
}

/** Fetches only ever shrink, since the topic that made them may have more to come. */
export async function sizedReader(
  open: Consumers["open"],
  brokers: Brokers,
  { positions, maxFetchBytes }: { positions: readonly Position[]; maxFetchBytes: number },
): Promise<PartitionReader> {
  const first = await furthestBehind(brokers, positions);
  const leaders = new Set(positions.map((it) => brokers.leaderOf(it))).size;
  async function fitting(samples: readonly Position[]): Promise<number> {
    const growth = Math.max(1, ...await Promise.all(samples.map((it) => growthAt(brokers, it))));
    return Math.max(SAMPLE_BYTES, Math.floor(BUDGET_BYTES / Math.max(2, leaders) / growth));
  }

  const next = new Map(positions.map((it) => [keyOf(it), it]));
  let fetchBytes = Math.min(maxFetchBytes, await fitting(first));
  let unsampledBytes = first.length > 0 ? 0 : Infinity;
  let current = Promise.resolve(await open(positions, fetchBytes));
  let isClosed = false;

  async function resize(filled: readonly Fetched[]): Promise<void> {
    unsampledBytes = 0;
    const fullest = filled.reduce((a, b) => b.records.length > a.records.length ? b : a);
    const wanted = await fitting([{ ...fullest, offset: fullest.records[0].offset }]);
    if (wanted > fetchBytes / 2 || isClosed) return;
    fetchBytes = wanted;
    current = current.then((it) => it.close()).then(() => open([...next.values()], wanted));
    await current;
  }

  return {
    async poll() {
      const parts = await (await current).poll();
      for (const { topic, partition, records, next: offset } of parts) {
        next.set(keyOf({ topic, partition }), { topic, partition, offset });
        unsampledBytes += weightOf(records);
      }
      const filled = parts.filter((it) => it.records.length > 0);
      if (unsampledBytes >= SAMPLE_EVERY_BYTES && filled.length > 0) await resize(filled);
      return parts;
    },
    close() {
      isClosed = true;
      return current.then((it) => it.close(), () => {});
    },
  };
}

async function furthestBehind(
  brokers: Brokers,
  positions: readonly Position[],
): Promise<Position[]> {
  const bounds = await boundsOf(brokers, positions);
  const lagging = positions.map((it, at) => ({ ...it, lag: (bounds[at]?.end ?? 0) - it.offset }))
    .filter((it) => it.lag > 0).sort((a, b) => b.lag - a.lag);
  const oneOfEachTopic = new Map<string, Position>();
  for (const it of lagging) if (!oneOfEachTopic.has(it.topic)) oneOfEachTopic.set(it.topic, it);
  return [...oneOfEachTopic.values()].slice(0, SAMPLED_PARTITIONS);
}

/** Bytes in memory for each byte fetched. A failure is left for the reader to meet and tell. */
function growthAt(brokers: Brokers, at: Position): Promise<number> {
  return fetchOnce(brokers, at, SAMPLE_BYTES)
    .then(({ records, wireBytes }) => weightOf(records) / Math.max(1, wireBytes), () => 1);
}

function weightOf(records: Fetched["records"]): number {
  let bytes = 0;
  for (const record of records) bytes += BYTES_A_RECORD + messageBytes(record);
  return bytes;
}
