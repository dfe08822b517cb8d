import { Buffer } from "node:buffer";
import { randomUUID } from "node:crypto";
import { mapConcurrent } from "../../core/flow/map-concurrent.ts";
import { type Draft, DRAFTS, type Store, type StoredObject } from "../../core/ports/store.ts";
import { guardedDraft } from "../files/guarded-draft.ts";
import {
  codeOf,
  ignoring,
  ioFailed,
  notFoundOrFailed,
  systemError,
} from "../files/system-error.ts";
import { checkFolder, checkName, checkOffset, folderOf, isNamePart } from "../stores/addresses.ts";
import type { BucketAddress } from "./address.ts";
import { BucketDraft } from "./bucket-draft.ts";
import { BucketClient } from "./client.ts";
import type { S3Credentials } from "./credentials.ts";
import { deleteObject, listFolder, readRange } from "./objects.ts";
import { document, readText } from "./request.ts";
import { abortUpload, measureUpload, readNote } from "./uploads.ts";
import { element } from "./xml.ts";

/** A store under a prefix of a bucket. It is missing only if the bucket is. */
export class BucketStore implements Store {
  readonly location: string;
  readonly #client: BucketClient;
  readonly #unsentDrafts = new Map<string, StoredObject>();

  constructor(address: BucketAddress, credentials?: S3Credentials) {
    this.location = address.location;
    this.#client = new BucketClient(address, credentials);
  }

  async prepare(): Promise<void> {
    const { prefix, region } = this.#client.address;
    const where = `<CreateBucketConfiguration>${element("LocationConstraint", region)}` +
      "</CreateBucketConfiguration>";
    // Asking first, since a key that may use a bucket often may not make one.
    await this.#client.send({
      method: "GET",
      query: { "list-type": "2", prefix, "max-keys": "1" },
      receive: document("ListBucketResult"),
    }).catch((error) => {
      if (codeOf(error) !== "NoSuchBucket") throw error;
      const body = region === "us-east-1" ? [] : [Buffer.from(where)];
      return this.#client.send({ method: "PUT", body, receive: readText });
    }).catch(ignoring("BucketAlreadyOwnedByYou")).catch((error) => {
      throw ioFailed("create", this.location, error);
    });
  }

  create(name: string, owner: string): Promise<Draft> {
    return Promise.resolve().then(() => {
      checkName(name);
      checkName(owner, 1);
      const names = { name, draft: `${owner}.${randomUUID()}` };
      const steps = new BucketDraft(this.#client, names, this.#unsentDrafts);
      return guardedDraft(this.#urlOf(name), steps);
    });
  }

  async read(name: string, offset: number, into: readonly Uint8Array[]): Promise<number> {
    checkName(name);
    checkOffset(offset);
    return await readRange(this.#client, { name, offset, into }).catch(this.#failing("read", name));
  }

  async list(folder: string): Promise<string[]> {
    return (await this.#entries(folder)).map(({ name }) => name);
  }

  async inventory(folder: string): Promise<StoredObject[]> {
    const entries = await this.#entries(folder);
    if (folder !== DRAFTS) return entries;
    const measure = async (entry: StoredObject): Promise<StoredObject> =>
      this.#unsentDrafts.get(entry.name) ?? await measureUpload(this.#client, entry);
    return await mapConcurrent(entries, 8, measure).catch(this.#failing("list", folder));
  }

  async delete(name: string): Promise<void> {
    checkName(name);
    const draft = folderOf(name) === DRAFTS && name.slice(DRAFTS.length + 1);
    if (draft && this.#unsentDrafts.delete(draft)) return;
    try {
      const upload = draft && await readNote(this.#client, draft);
      await (upload ? abortUpload(this.#client, upload) : deleteObject(this.#client, name));
    } catch (error) {
      throw ioFailed("delete", this.#urlOf(name), error);
    }
  }

  async #entries(folder: string): Promise<StoredObject[]> {
    checkFolder(folder);
    const { objects, folders } = await listFolder(this.#client, folder)
      .catch(this.#failing("list", folder));
    if (folder === "") {
      return [...objects, ...folders.map((name) => ({ name, bytes: 0, modifiedMs: 0 }))];
    }
    const unsent = folder === DRAFTS ? this.#unsentDrafts.values() : [];
    return [...objects.filter(({ name }) => isNamePart(name)), ...unsent];
  }

  #failing(action: string, name: string): (error: unknown) => never {
    return (error) => {
      const code = codeOf(error);
      const cause = code === "NoSuchKey" || code === "NoSuchBucket"
        ? systemError("ENOENT", code === "NoSuchKey" ? "no such object" : "no such bucket")
        : error;
      throw notFoundOrFailed(action, this.#urlOf(name), cause);
    };
  }

  #urlOf(name: string): string {
    return name ? this.location.replace(/\?|$/, (mark) => `/${name}${mark}`) : this.location;
  }
}
