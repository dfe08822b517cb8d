import { InvalidInput, NotFound } from "../../../core/errors.ts";
import { quote } from "../../../core/names.ts";
import { systemError } from "../../files/system-error.ts";
import type { Random } from "../../seeded-random.ts";
import { folderOf } from "../addresses.ts";
import { type DiskContent, MemoryDisk, type MemoryFile } from "../memory-disk.ts";

/** A copy of all that a member held at one time. */
export interface Snapshot {
  readonly content: DiskContent | undefined;
}

/** What can be done to a member behind its store's back. None of it counts as a call. */
export interface MemberControl {
  /** The full names of all objects and drafts, sorted. */
  names(): string[];
  /** A copy of an object's bytes. */
  bytesOf(name: string): Uint8Array;
  /** Flips the bits of `mask`, by default the lowest, in one byte of an object. */
  rot(name: string, offset: number, mask?: number): void;
  /** Cuts an object down to `bytes`. */
  truncate(name: string, bytes: number): void;
  /** Loses one object for good. */
  lose(name: string): void;
  /** Loses everything, the place included. */
  wipe(): void;
  /** Makes the place look missing, and impossible to prepare, until `replug`. */
  unplug(): void;
  replug(): void;
  snapshot(): Snapshot;
  /** Puts back a snapshot, which may be another member's, and can be used again. */
  restore(snapshot: Snapshot): void;
}

/** A disk in memory that knows what is not durable yet, and can be damaged. */
export class FaultyDisk extends MemoryDisk implements MemberControl {
  /** What each name has stood for since it was last durable, except its present file. */
  readonly #unsynced = new Map<string, (MemoryFile | undefined)[]>();
  #isPlugged = true;

  /** Leaves one of the states that a disk could be in after losing power now. */
  crash(random: Random): void {
    if (!this.content) return;
    const { files } = this.content;
    for (const [name, earlier] of this.#unsynced) {
      const file = [...earlier, files.get(name)][random(earlier.length + 1)];
      // A copy, since a file that was being moved can survive under both its names.
      if (file) files.set(name, file.isSynced ? structuredClone(file) : torn(file, random));
      else files.delete(name);
    }
    this.#unsynced.clear();
  }

  override prepare(): void {
    if (!this.#isPlugged) throw systemError("ENODEV");
    super.prepare();
  }

  override append(file: MemoryFile, parts: readonly Uint8Array[]): void {
    if (!this.#isPlugged) throw systemError("EIO");
    super.append(file, parts);
  }

  override syncFolder(folder: string, draft: string): void {
    super.syncFolder(folder, draft);
    for (const name of this.#unsynced.keys()) {
      if (name === draft || folderOf(name) === folder) this.#unsynced.delete(name);
    }
  }

  override delete(name: string): void {
    if (this.#isPlugged) super.delete(name);
  }

  protected override link(name: string, file: MemoryFile | undefined): void {
    this.#unsynced.set(name, [...this.#unsynced.get(name) ?? [], this.place().files.get(name)]);
    super.link(name, file);
  }

  protected override place(): DiskContent {
    if (!this.#isPlugged) throw systemError("ENOENT");
    return super.place();
  }

  names(): string[] {
    return [...this.content?.files.keys() ?? []].sort();
  }

  bytesOf(name: string): Uint8Array {
    const file = this.#file(name);
    return file.buffer.slice(0, file.bytes);
  }

  rot(name: string, offset: number, mask: number = 1): void {
    this.#fileHolding(name, offset).buffer[offset] ^= mask;
  }

  truncate(name: string, bytes: number): void {
    this.#fileHolding(name, bytes).bytes = bytes;
  }

  lose(name: string): void {
    this.#file(name);
    this.content?.files.delete(name);
    this.#unsynced.delete(name);
  }

  wipe(): void {
    this.restore({ content: undefined });
  }

  unplug(): void {
    this.#isPlugged = false;
  }

  replug(): void {
    this.#isPlugged = true;
  }

  snapshot(): Snapshot {
    return { content: structuredClone(this.content) };
  }

  restore(snapshot: Snapshot): void {
    this.content = structuredClone(snapshot.content);
    this.#unsynced.clear();
  }

  #file(name: string): MemoryFile {
    const file = this.content?.files.get(name);
    if (!file) throw new NotFound(`The member holds no object ${quote(name)}`);
    return file;
  }

  /** Damage that missed its object would let a test pass without testing anything. */
  #fileHolding(name: string, offset: number): MemoryFile {
    const file = this.#file(name);
    if (Number.isInteger(offset) && offset >= 0 && offset < file.bytes) return file;
    throw new InvalidInput(`${quote(name)} has ${file.bytes} bytes, got offset ${offset}`);
  }
}

/** Unsynced content after a crash: empty, cut short or of full length, and perhaps with a hole. */
function torn(file: MemoryFile, random: Random): MemoryFile {
  const bytes = [0, random(file.bytes + 1), file.bytes][random(3)];
  const buffer = file.buffer.slice(0, bytes);
  if (random(2)) buffer.fill(0, random(bytes + 1), random(bytes + 1));
  return { buffer, bytes, modifiedMs: file.modifiedMs, isSynced: true };
}
