/** Something that happened while following topics. As JSON, it is one line of the log. */
export interface IngestEvent {
  readonly level: "info" | "warn" | "error";
  readonly event:
    | "started"
    | "stopped"
    | "assigned"
    | "revoked"
    | "taking-over"
    | "began-late"
    | "records-expired"
    | "topic-deleted"
    | "topic-remade"
    | "offsets-reused"
    | "trouble"
    | "recovered";
  readonly message: string;
  readonly topic?: string;
  readonly partition?: number;
  /** The offsets concerned, both included. */
  readonly firstOffset?: number;
  readonly lastOffset?: number;
  /** Where metrics and health are served. */
  readonly url?: string;
}

/** What may be out of order for a while. */
export type Part = "kafka" | "archive";

/** Hears what a source or sink has to tell. */
export interface Observer {
  report(event: IngestEvent): void;
  /** `error` is why this part cannot go on at the moment, or `undefined` once it can. */
  trouble(part: Part, error: unknown): void;
  /** For each partition of this process, the offsets that Kafka has and that are not durable. */
  lag(partitions: readonly { topic: string; partition: number; offsets: number }[]): void;
}

/** Whether the event tells of records that will never be stored. */
export function isLoss({ event }: IngestEvent): boolean {
  return event === "records-expired" || event === "offsets-reused";
}
