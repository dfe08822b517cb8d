/**
 * What a log holds for each row. A row is one block position of one stripe: a code word. Its
 * number is `stripe * depth + position`.
 */

/**
 * `old` is the value that the stored parity covers, and `new` the latest. `image` is old XOR new of
 * one write. `parity` stands in for a stored parity block.
 */
export const RECORD_KINDS = ["old", "new", "image", "parity"] as const;

export interface LogRecord {
  readonly slot: number;
  readonly cell: number;
  readonly kind: (typeof RECORD_KINDS)[number];
}

const NONE: readonly LogRecord[] = [];

/** Records by row, with one key for a whole row (SWO) or one for each block (RAID6L). */
export class RowIndex {
  lookups = 0;
  records = 0;
  readonly #entries = new Map<number, LogRecord[]>();
  /** What is added to a row's first key to give each of its keys. */
  readonly #offsets: readonly number[];
  readonly #keysPerRow: number;

  /** With `cells`, the cells that can have records, each block has its own key. */
  constructor(cells?: readonly number[]) {
    this.#offsets = cells ?? [0];
    this.#keysPerRow = 1 + this.#offsets.reduce((a, b) => Math.max(a, b));
  }

  get(row: number): readonly LogRecord[] {
    let records = NONE;
    for (const offset of this.#offsets) {
      this.lookups++;
      const found = this.#entries.get(row * this.#keysPerRow + offset);
      if (found) records = records === NONE ? found : [...records, ...found];
    }
    return records;
  }

  /** Gives the record that this one supersedes, if any. */
  add(row: number, record: LogRecord): LogRecord | undefined {
    const key = row * this.#keysPerRow + (this.#keysPerRow > 1 ? record.cell : 0);
    let records = this.#entries.get(key);
    if (!records) this.#entries.set(key, records = []);
    const at = record.kind !== "new"
      ? -1
      : records.findIndex(({ cell, kind }) => cell === record.cell && kind === "new");
    if (at >= 0) return records.splice(at, 1, record)[0];
    records.push(record);
    this.records++;
  }

  /** Removes a row's records, but for those that `keeps` holds for, and gives them. */
  remove(row: number, keeps: (record: LogRecord) => boolean = () => false): LogRecord[] {
    const records = this.get(row);
    for (const offset of this.#offsets) this.#entries.delete(row * this.#keysPerRow + offset);
    this.records -= records.length;
    for (const record of records) if (keeps(record)) this.add(row, record);
    return records.filter((record) => !keeps(record));
  }

  /** The rows that have records. A row may come more than once. */
  *rows(): Generator<number> {
    for (const key of this.#entries.keys()) yield Math.floor(key / this.#keysPerRow);
  }
}
