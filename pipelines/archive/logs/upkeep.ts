import { messageOf } from "../../../core/errors.ts";
import { MiB } from "../../../core/units.ts";
import type { MemberSet, Snapshot } from "../member-set.ts";
import { sum } from "../operation.ts";
import { tidyLogs } from "../reclaim.ts";

/** Every open of the archive reads all records, and the replicated bytes in them. */
const MAX_RECORDS = 512;
const MAX_INLINE_BYTES = 16 * MiB;
/** Beyond this many times the limits, a writer waits for the tidying that it has outrun. */
const SLACK = 4;
const RETRY_MS = 60_000;

/** Keeps a writer that commits for months from making the archive ever slower to open. */
export class Upkeep {
  readonly #set: MemberSet;
  #running: Promise<void> | undefined;
  #notBeforeMs = 0;

  constructor(set: MemberSet) {
    this.#set = set;
  }

  /** Starts tidying in the background if it is due. Await it before writing more. Never fails. */
  async consider({ live, catalog, absent }: Snapshot): Promise<void> {
    const { host: { clock }, warn } = this.#set;
    // Nothing is folded while a member is away.
    const foldable = absent.length > 0 ? [] : catalog.hidden("/");
    const inlineBytes = sum(foldable, (entry) => entry.inline?.length ?? 0);
    const load = Math.max(live.length / MAX_RECORDS, inlineBytes / MAX_INLINE_BYTES);
    if (load < 1 || clock.now() < this.#notBeforeMs) return;
    this.#running ??= tidyLogs(this.#set).catch((error) => {
      warn(`The log could not be folded, and will be tried again. ${messageOf(error)}`);
      this.#notBeforeMs = clock.now() + RETRY_MS;
    }).finally(() => this.#running = undefined);
    if (load > SLACK) await this.#running;
  }

  /** Waits for any tidying under way. */
  async finish(): Promise<void> {
    await this.#running;
  }
}
