import type { Draft, StoredObject } from "../../core/ports/store.ts";
import { systemError } from "../files/system-error.ts";
import type { BucketClient } from "./client.ts";
import { putObject } from "./objects.ts";
import { PartBuffer } from "./part-buffer.ts";
import {
  abortUpload,
  completeUpload,
  startUpload,
  type Upload,
  uploadPart,
  writeNote,
} from "./uploads.ts";

/**
 * The raw steps of writing an object, with at most one part in memory. An object that fits in one
 * part takes one request, and until then has nothing in the bucket for a crash to leave behind.
 */
export class BucketDraft implements Draft {
  readonly #client: BucketClient;
  readonly #names: Omit<Upload, "uploadId">;
  readonly #unsent: Map<string, StoredObject>;
  readonly #part = new PartBuffer();
  readonly #etags: string[] = [];
  #upload: Upload | undefined;

  /** `unsent` lists the draft while it is only in memory. Taking it out makes `publish` fail. */
  constructor(
    client: BucketClient,
    names: Omit<Upload, "uploadId">,
    unsent: Map<string, StoredObject>,
  ) {
    this.#client = client;
    this.#names = names;
    this.#unsent = unsent;
    this.#list();
  }

  async write(parts: readonly Uint8Array[]): Promise<void> {
    for (let rest of parts) {
      while ((rest = this.#part.fill(rest)).length > 0) await this.#sendPart();
    }
    if (this.#unsent.has(this.#names.draft)) this.#list();
  }

  async publish(): Promise<void> {
    if (this.#upload) {
      await this.#sendPart();
      return await completeUpload(this.#client, this.#upload, this.#etags);
    }
    this.#unlist();
    await putObject(this.#client, this.#names.name, this.#part.content());
    this.#part.clear();
  }

  async discard(): Promise<void> {
    this.#unsent.delete(this.#names.draft);
    this.#part.clear();
    if (this.#upload) await abortUpload(this.#client, this.#upload);
  }

  async #sendPart(): Promise<void> {
    if (!this.#upload) {
      this.#unlist();
      this.#upload = await startUpload(this.#client, this.#names);
      await writeNote(this.#client, this.#upload);
    }
    const content = { part: this.#etags.length + 1, body: this.#part.content() };
    this.#etags.push(await uploadPart(this.#client, this.#upload, content));
    this.#part.clear();
  }

  #list(): void {
    const name = this.#names.draft;
    this.#unsent.set(name, { name, bytes: this.#part.bytes, modifiedMs: Date.now() });
  }

  #unlist(): void {
    if (!this.#unsent.delete(this.#names.draft)) throw systemError("ENOENT");
  }
}
