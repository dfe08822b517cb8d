/**
 * Multipart uploads. S3's own list of them does not say whose each is, so every upload has a note
 * in the folder of drafts, named after its writer, from before its first byte until it has ended.
 */
import { Buffer } from "node:buffer";
import { DRAFTS, type StoredObject } from "../../core/ports/store.ts";
import { codeOf, ignoring } from "../files/system-error.ts";
import { isNamePart } from "../stores/addresses.ts";
import type { BucketClient } from "./client.ts";
import { BINARY, deleteObject, etagOf, measureOf, putObject } from "./objects.ts";
import { document, readText, unexpected } from "./request.ts";
import { element, elementsOf, textOf } from "./xml.ts";

const DRAFT_HEADER = "x-amz-meta-stripeline-draft";
const GONE = ["NoSuchUpload", "NoSuchKey", "NoSuchBucket"];

/** An upload of the object `name`, whose note is `draft`. */
export interface Upload {
  readonly name: string;
  readonly draft: string;
  readonly uploadId: string;
}

export async function startUpload(
  client: BucketClient,
  { name, draft }: Omit<Upload, "uploadId">,
): Promise<Upload> {
  const started = await client.send({
    method: "POST",
    name,
    query: { uploads: "" },
    headers: { ...BINARY, [DRAFT_HEADER]: draft },
    receive: document("InitiateMultipartUploadResult"),
  });
  const uploadId = textOf(started, "UploadId");
  if (!uploadId) throw unexpected("has no UploadId");
  return { name, draft, uploadId };
}

export async function writeNote(client: BucketClient, upload: Upload): Promise<void> {
  const note = Buffer.from(`${upload.name}\n${upload.uploadId}`);
  await putObject(client, `${DRAFTS}/${upload.draft}`, [note]);
}

/** The upload that a note stands for, if the note is there and is one. */
export async function readNote(client: BucketClient, draft: string): Promise<Upload | undefined> {
  const note = await client.send({ method: "GET", name: `${DRAFTS}/${draft}`, receive: readText })
    .catch(ignoring(...GONE));
  const [name, uploadId] = note?.split("\n") ?? [];
  if (uploadId && name.split("/").every(isNamePart)) return { name, draft, uploadId };
}

/** Gives the part's ETag. Parts count from 1. */
export function uploadPart(
  client: BucketClient,
  { name, uploadId }: Upload,
  { part, body }: { part: number; body: readonly Uint8Array[] },
): Promise<string> {
  const query = { partNumber: String(part), uploadId };
  return client.send({ method: "PUT", name, query, headers: BINARY, body, receive: etagOf });
}

/** Makes the object out of its parts, and removes the note. */
export async function completeUpload(
  client: BucketClient,
  { name, draft, uploadId }: Upload,
  etags: readonly string[],
): Promise<void> {
  const parts = etags
    .map((etag, at) => `<Part>${element("PartNumber", at + 1)}${element("ETag", etag)}</Part>`);
  await client.send({
    method: "POST",
    name,
    query: { uploadId },
    headers: { "content-type": "application/xml" },
    body: [Buffer.from(`<CompleteMultipartUpload>${parts.join("")}</CompleteMultipartUpload>`)],
    receive: document("CompleteMultipartUploadResult"),
  }).catch(async (error) => {
    if (codeOf(error) !== "NoSuchUpload") throw error;
    // Either the draft was deleted, or an earlier try succeeded and its answer was lost.
    const origin = await client.send({
      method: "HEAD",
      name,
      receive: ({ headers }) => Promise.resolve(headers.get(DRAFT_HEADER)),
    }).catch(ignoring("HTTP404"));
    if (origin !== draft) throw error;
  });
  // The object is stored whatever happens now, and `reclaim` clears a note that stays.
  await deleteObject(client, `${DRAFTS}/${draft}`).catch(() => {});
}

/** Frees the parts, and only then removes the note that leads to them. */
export async function abortUpload(
  client: BucketClient,
  { name, draft, uploadId }: Upload,
): Promise<void> {
  await client.send({ method: "DELETE", name, query: { uploadId }, receive: readText })
    .catch(ignoring(...GONE));
  await deleteObject(client, `${DRAFTS}/${draft}`);
}

/** A note with the size of its upload and the time of its last part, which shows a live writer. */
export async function measureUpload(
  client: BucketClient,
  note: StoredObject,
): Promise<StoredObject> {
  const upload = await readNote(client, note.name);
  // One page is 1,000 parts, far more than a shard has.
  const page = upload && await client.send({
    method: "GET",
    name: upload.name,
    query: { uploadId: upload.uploadId },
    receive: document("ListPartsResult"),
  }).catch(ignoring(...GONE));
  const parts = elementsOf(page ?? "", "Part").map(measureOf);
  return {
    name: note.name,
    bytes: parts.reduce((sum, part) => sum + part.bytes, 0),
    modifiedMs: Math.max(note.modifiedMs, ...parts.map((part) => part.modifiedMs)),
  };
}
