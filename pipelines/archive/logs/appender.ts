import { Cancelled, InvalidInput } from "../../../core/errors.ts";
import { Credit } from "../../../core/flow/credit.ts";
import { Inlet } from "../../../core/flow/inlet.ts";
import type { Failure } from "../../../core/flow/ticket.ts";
import { resourcesIn } from "../../../core/graph/define.ts";
import { parseName } from "../../../core/names.ts";
import { formatSize, KiB, MiB } from "../../../core/units.ts";
import type { Log } from "../../../operators/log-redirect.ts";
import type { MemberSet } from "../member-set.ts";
import { flowOf, sum } from "../operation.ts";
import { publishRecord, spreadRecords } from "../publish.ts";
import type { Quorum } from "../quorum.ts";
import { conflictOf } from "../select.ts";
import { type ChangeOptions, quorumFor } from "../store-changes.ts";
import { type Range, RangeBuilder, RECORD_HEADER_BYTES } from "./range.ts";
import { logOf } from "./streams.ts";
import { Upkeep } from "./upkeep.ts";
import { rangeChange, writeRanges } from "./write-log.ts";

const MAX_RECORD_BYTES = 256 * MiB;
const WAITING_BYTES = 32 * MiB;
const BYTES_A_REQUEST = 256;
/** From this size on, a group costs less as stripes than as a copy on every member. */
const MAX_INLINE_BYTES = 256 * KiB;
/** How long a look at the members is trusted. One for every group would double its latency. */
const LOOK_EVERY_MS = 1000;

/** Adds records to one append stream. */
export interface Appender extends AsyncDisposable {
  /**
   * Adds a record, which it copies, and resolves once that is durable. Calls that overlap keep
   * their order and share a commit. After a failure all later calls fail too, so that the stream
   * never has a hole; the record that failed may or may not be in it.
   */
  append(record: Uint8Array | string): Promise<void>;
  /** Waits for the records under way, and rejects if any has failed. */
  close(): Promise<void>;
}

export function openAppender(
  set: MemberSet,
  name: string,
  { onClosed, ...options }: ChangeOptions & { onClosed(): void },
): Appender {
  const log = new StreamLog(set, parseName(name), options);
  const inlet = new Inlet<Uint8Array>(flowOf(set, "append", { log }), new Credit(WAITING_BYTES));
  // Such a flow would acknowledge every record and store none.
  if (![...resourcesIn(set.design.flows.append)].some((it) => it.name === "log")) {
    throw new InvalidInput('The design\'s flow "append" has no step that uses "$log"');
  }

  async function append(record: Uint8Array | string): Promise<void> {
    const bytes = copyOf(record);
    await inlet.submit(bytes, BYTES_A_REQUEST + bytes.length);
  }

  function copyOf(record: Uint8Array | string): Uint8Array {
    if (typeof record === "string") return copyOf(new TextEncoder().encode(record));
    if (record instanceof Uint8Array && record.length <= MAX_RECORD_BYTES) {
      return new Uint8Array(record);
    }
    const got = record instanceof Uint8Array ? formatSize(record.length) : typeof record;
    throw new InvalidInput(
      `A record is a Uint8Array or a string of up to ${formatSize(MAX_RECORD_BYTES)}, got ${got}`,
    );
  }

  async function close(): Promise<void> {
    await inlet.close(new Cancelled("The appender is closed"));
    await log.upkeep.finish();
    onClosed();
    if (log.failure) throw log.failure.error;
  }

  return { append, close, [Symbol.asyncDispose]: close };
}

/** One appender's log. A small group is a commit with the records inside, on every member. */
class StreamLog implements Log<Uint8Array> {
  readonly upkeep: Upkeep;
  failure: Failure | undefined;
  readonly #set: MemberSet;
  readonly #stream: string;
  readonly #name: string;
  readonly #options: ChangeOptions;
  #next = 0;
  #members: { quorum: Quorum; sinceMs: number } | undefined;

  constructor(set: MemberSet, stream: string, options: ChangeOptions) {
    this.upkeep = new Upkeep(set);
    this.#set = set;
    this.#stream = stream;
    this.#name = logOf(stream, set.host.randomHex(16));
    this.#options = options;
  }

  async record(records: readonly Uint8Array[]): Promise<void> {
    if (this.failure) throw this.failure.error;
    try {
      this.#options.signal?.throwIfAborted();
      const quorum = await this.#quorum();
      const range = this.#rangeOf(records);
      if (range.bytes.length <= MAX_INLINE_BYTES) await this.#replicate(quorum, range);
      else await writeRanges(this.#set, [{ log: this.#name, range }], this.#options);
    } catch (error) {
      this.failure = { error };
      throw error;
    }
  }

  #rangeOf(records: readonly Uint8Array[]): Range {
    const timeMs = this.#set.writer.tick();
    const builder = new RangeBuilder(
      this.#next,
      sum(records, (it) => RECORD_HEADER_BYTES + it.length),
    );
    for (const bytes of records) builder.add({ offset: this.#next++, timeMs, bytes });
    return builder.finish();
  }

  async #replicate(quorum: Quorum, content: Range): Promise<void> {
    const { kind, name, range } = rangeChange(this.#set, this.#name, content);
    const inline = content.bytes;
    const id = this.#set.writer.nextRecord();
    const entry = { name, kind, origin: id, mode: 0, modifiedMs: 0, range, extents: [], inline };
    await publishRecord(this.#set, quorum, { id, segments: [], entries: [entry] });
  }

  async #quorum(): Promise<Quorum> {
    const nowMs = this.#set.host.clock.now();
    if (this.#members && Math.abs(nowMs - this.#members.sinceMs) < LOOK_EVERY_MS) {
      return this.#members.quorum;
    }
    const snapshot = await this.#set.glance();
    const conflict = this.#next === 0 &&
      conflictOf(snapshot.catalog, { name: this.#stream, kind: "stream" });
    if (conflict) throw conflict;
    const quorum = quorumFor(this.#set, snapshot, this.#options);
    await spreadRecords(this.#set, quorum, snapshot);
    await this.upkeep.consider(snapshot);
    this.#members = { quorum, sinceMs: nowMs };
    return quorum;
  }
}
