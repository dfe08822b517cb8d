import type { Clock } from "../../core/ports/clock.ts";
import { DRAFTS, type StoredObject } from "../../core/ports/store.ts";
import { systemError } from "../files/system-error.ts";
import { bytesIn } from "../files/vectored-io.ts";
import { folderOf } from "./addresses.ts";

/** A file's content, which stays writable after its name is gone, as an open file does. */
export interface MemoryFile {
  /** Holds the content and room to grow. */
  buffer: Uint8Array;
  bytes: number;
  modifiedMs: number;
  isSynced: boolean;
}

/** All that a disk holds. */
export interface DiskContent {
  readonly files: Map<string, MemoryFile>;
  readonly folders: Set<string>;
}

/** A directory in memory, with the system calls that a store needs. They fail as the real ones. */
export class MemoryDisk {
  /** Absent until the place is made. */
  protected content: DiskContent | undefined;
  readonly #clock: Clock;
  #draftCount = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  prepare(): void {
    this.content ??= { files: new Map(), folders: new Set() };
  }

  /** Makes an empty draft, and gives its name. */
  create(owner: string): string {
    const name = `${DRAFTS}/${owner}.${this.#draftCount++}`;
    const modifiedMs = this.#clock.now();
    this.link(name, { buffer: new Uint8Array(), bytes: 0, modifiedMs, isSynced: false });
    return name;
  }

  open(name: string): MemoryFile {
    const file = this.place().files.get(name);
    if (!file) throw systemError("ENOENT");
    return file;
  }

  append(file: MemoryFile, parts: readonly Uint8Array[]): void {
    const neededBytes = file.bytes + bytesIn(parts);
    if (neededBytes > file.buffer.length) {
      const grown = new Uint8Array(Math.max(neededBytes, 2 * file.bytes));
      grown.set(file.buffer);
      file.buffer = grown;
    }
    for (const part of parts) {
      file.buffer.set(part, file.bytes);
      file.bytes += part.length;
    }
    file.modifiedMs = this.#clock.now();
  }

  sync(file: MemoryFile): void {
    if (file.buffer.length > file.bytes) file.buffer = file.buffer.slice(0, file.bytes);
    file.isSynced = true;
  }

  rename(from: string, to: string): void {
    this.link(to, this.open(from));
    this.link(from, undefined);
  }

  /** Makes the entries of a folder durable, and with them the move of `draft` into it. */
  syncFolder(_folder: string, _draft: string): void {
    this.place();
  }

  delete(name: string): void {
    if (this.content?.files.has(name)) this.link(name, undefined);
  }

  read(name: string, offset: number, into: readonly Uint8Array[]): number {
    const file = this.open(name);
    let at = offset;
    for (const part of into) {
      const bytes = file.buffer.subarray(at, Math.min(at + part.length, file.bytes));
      part.set(bytes);
      at += bytes.length;
    }
    return at - offset;
  }

  inventory(folder: string): StoredObject[] {
    const { files, folders } = this.place();
    const found = folder ? [] : [...folders].map((name) => ({ name, bytes: 0, modifiedMs: 0 }));
    for (const [name, { bytes, modifiedMs }] of files) {
      if (folderOf(name) !== folder) continue;
      found.push({ name: name.slice(name.indexOf("/") + 1), bytes, modifiedMs });
    }
    return found;
  }

  /** Every change to a name goes through here. */
  protected link(name: string, file: MemoryFile | undefined): void {
    const { files, folders } = this.place();
    if (file) files.set(name, file);
    else files.delete(name);
    if (folderOf(name)) folders.add(folderOf(name));
  }

  protected place(): DiskContent {
    if (!this.content) throw systemError("ENOENT");
    return this.content;
  }
}
