/** What we use of @platformatic/kafka, which need not be installed to compile. */
import type { Buffer } from "node:buffer";

export interface Platformatic {
  readonly Consumer: new (options: object) => Consumer;
}

export interface Consumer {
  readonly topics: { readonly current: string[]; trackAll(...topics: string[]): void };
  readonly assignments: readonly { topic: string; partitions: number[] }[] | null;
  on(event: string, listener: (payload: unknown) => void): void;
  metadata(options: { topics: string[] }): Promise<{
    topics: Map<string, { id: string; partitions: { leader: number }[] }>;
  }>;
  joinGroup(options: object): Promise<unknown>;
  commit(options: { offsets: object[] }): Promise<void>;
  listCommittedOffsets(options: { topics: object[] }): Promise<Map<string, bigint[]>>;
  fetch(options: { node: number; topics: object[] }): Promise<FetchResponse>;
  close(force: boolean): Promise<void>;
}

export interface FetchResponse {
  readonly responses: readonly {
    readonly topicId: string;
    readonly partitions: readonly { partitionIndex: number; records?: Batch[] | null }[];
  }[];
}

export interface Connection {
  send(key: number, version: number, payload: unknown, parse: Parser, ...rest: unknown[]): unknown;
}

type Parser = (
  correlationId: number,
  key: number,
  version: number,
  reader: { readonly buffer: { slice(): Buffer } },
) => FetchResponse;

export interface Batch {
  readonly firstOffset: bigint;
  readonly length: number;
  readonly partitionLeaderEpoch: number;
  readonly magic: number;
  readonly crc: number;
  readonly lastOffsetDelta: number;
  readonly attributes: number;
  readonly firstTimestamp: bigint;
  readonly maxTimestamp: bigint;
  readonly records: readonly {
    readonly offsetDelta: number;
    readonly timestampDelta: bigint;
    readonly key: Uint8Array | null;
    readonly value: Uint8Array | null;
    readonly headers: readonly [Uint8Array, Uint8Array | null][];
  }[];
}
