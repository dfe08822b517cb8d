/**
 * Where one member of an archive keeps its objects: a directory or a bucket.
 *
 * An object's name is `name` or `folder/name`, of ASCII letters, digits, `.`, `_` and `-`.
 * Failures are `IoFailed`, or `NotFound` where stated, and their messages name the location.
 */
export interface Store {
  /** The path or URL by which people know this member. */
  readonly location: string;

  /** Makes the place itself, durably, if it is not there. No other call ever does. */
  prepare(): Promise<void>;

  /**
   * Starts an object, which stays invisible until it is published. Meanwhile, and after a crash,
   * it is listed in the folder {@link DRAFTS} under a name that starts with `${owner}.`.
   * Deleting it there makes `publish` fail. A draft that has so far taken no space in the place
   * may be listed by this handle alone.
   */
  create(name: string, owner: string): Promise<Draft>;

  /**
   * Fills `into`, in order, from `offset` on. Gives the number of bytes read, which is short
   * only at the end of the object. Throws `NotFound` if there is no such object.
   */
  read(name: string, offset: number, into: readonly Uint8Array[]): Promise<number>;

  /**
   * The names in `folder`, without the folder, in any order. `""` lists the top level, folders
   * included. A folder that was never used is empty; a missing place is `NotFound`.
   */
  list(folder: string): Promise<string[]>;

  /** Like `list`, with sizes and times, which cost more. */
  inventory(folder: string): Promise<StoredObject[]>;

  /** Removes an object if it is there. A crash may bring it back. */
  delete(name: string): Promise<void>;

  /** Only a place that can fill up needs one. */
  readonly reserve?: Reserve;
}

/** Room that a store holds back. It may be listed at the top as {@link RESERVE}. No call fails. */
export interface Reserve {
  /** Holds at least this much, or as much as there is room for. */
  hold(bytes: number): Promise<void>;
  /** Frees it all, and gives whether there was any. */
  release(): Promise<boolean>;
}

/** The name under which a store may keep its reserve. */
export const RESERVE = "reserve";

/** The folder that lists unfinished objects. */
export const DRAFTS = "drafts";

/** An object being written. One call at a time; after a failure only `discard` is left. */
export interface Draft {
  /** Appends all of `parts`. They are the caller's again once the promise settles. */
  write(parts: readonly Uint8Array[]): Promise<void>;
  /** Makes the object durable and visible in one step, replacing any of the same name. */
  publish(): Promise<void>;
  /** Drops the draft. Never fails, and does nothing after a successful `publish`. */
  discard(): Promise<void>;
}

/** One line of {@link Store.inventory}. */
export interface StoredObject {
  readonly name: string;
  readonly bytes: number;
  /** When it was last written to, in milliseconds since 1970. */
  readonly modifiedMs: number;
}
