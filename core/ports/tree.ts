/** Bytes that are read straight into the receiver's buffer, which saves a copy. */
export interface ByteReader {
  /**
   * Puts the next bytes at the start of `into`, which is never empty, and gives their number.
   * Gives 0 at the end, and only once all that it gave is known to be good. It may answer without
   * a promise, because a promise costs more than reading a small file does.
   */
  read(into: Uint8Array): number | Promise<number>;
  /** Lets go of the source. Called once, also after a failure. Never fails. */
  close(): void;
}

/** What is kept of a file, directory or link besides its name and content. */
export interface Attributes {
  /** The permission bits, 0 to 0o7777. */
  readonly mode: number;
  /** Milliseconds since 1970, with a fraction that is exact to the microsecond. */
  readonly modifiedMs: number;
  /** User and group id. Kept only for set-id files, whose bits must not pass to another owner. */
  readonly owner?: readonly [number, number];
}

/** A file that is open for reading, with the attributes that belong to these very bytes. */
export interface OpenFile extends ByteReader {
  readonly attributes: Attributes;
}

/** One thing to store. `name` and `target` hold bytes as `core/names.ts` describes. */
export type TreeItem =
  | { readonly kind: "file"; readonly name: string; open(): OpenFile }
  | { readonly kind: "directory"; readonly name: string; readonly attributes: Attributes }
  | {
    readonly kind: "symlink";
    readonly name: string;
    readonly attributes: Attributes;
    readonly target: string;
  };
