/** What we use of @platformatic/kafka, which need not be installed to compile. */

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
  fetch(options: { node: number; topics: object[] }): Promise<{
    responses: {
      topicId: string;
      partitions: { partitionIndex: number; records?: Batch[] | null }[];
    }[];
  }>;
  close(force: boolean): Promise<void>;
}

export interface Batch {
  readonly firstOffset: bigint;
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
