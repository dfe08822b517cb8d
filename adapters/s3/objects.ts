/** S3's calls on whole objects and listings. Names are below the member's prefix. */
import type { StoredObject } from "../../core/ports/store.ts";
import { ignoring } from "../files/system-error.ts";
import type { BucketClient } from "./client.ts";
import type { Answer } from "./exchange.ts";
import { document, readText, unexpected } from "./request.ts";
import { elementsOf, textOf } from "./xml.ts";

/** Headers for a new object. */
export const BINARY = { "content-type": "application/octet-stream" } as const;

/** Stores an object in one request. */
export async function putObject(
  client: BucketClient,
  name: string,
  body: readonly Uint8Array[],
): Promise<void> {
  await client.send({ method: "PUT", name, headers: BINARY, body, receive: etagOf });
}

/** Receives the receipt for stored bytes. Without one, whatever answered has not stored them. */
export async function etagOf(answer: Answer): Promise<string> {
  await readText(answer);
  const etag = answer.headers.get("etag");
  if (!etag) throw unexpected("has no ETag");
  return etag;
}

/** Removes an object if it is there. */
export async function deleteObject(client: BucketClient, name: string): Promise<void> {
  await client.send({ method: "DELETE", name, receive: readText })
    .catch(ignoring("NoSuchKey", "NoSuchBucket"));
}

/** Fills `into` from `offset` on, and gives the number of bytes read. */
export async function readRange(
  client: BucketClient,
  { name, offset, into }: { name: string; offset: number; into: readonly Uint8Array[] },
): Promise<number> {
  const wantedBytes = into.reduce((sum, part) => sum + part.length, 0);
  // No range is empty, and the object must still be there.
  const last = offset + Math.max(1, wantedBytes) - 1;
  const receive = async ({ status, headers, body }: Answer): Promise<number> => {
    const [, first, total] = status === 206
      ? /^bytes (\d+)-\d+\/(\d+)$/.exec(headers.get("content-range") ?? "") ?? []
      : [undefined, "0", headers.get("content-length") ?? undefined];
    if (Number(total) <= offset) return 0;
    if (Number(first) !== offset || !total) throw unexpected("is not the range that was asked for");
    const bytes = await scatter(body, into);
    if (bytes !== Math.min(wantedBytes, Number(total) - offset)) throw unexpected("broke off");
    return bytes;
  };
  const headers = { range: `bytes=${offset}-${last}` };
  return await client.send({ method: "GET", name, headers, receive })
    .catch(ignoring("InvalidRange", "HTTP416")) ?? 0;
}

async function scatter(
  chunks: AsyncIterable<Uint8Array>,
  into: readonly Uint8Array[],
): Promise<number> {
  let [part, filled, total] = [0, 0, 0];
  for await (const chunk of chunks) {
    for (let taken = 0; taken < chunk.length;) {
      if (part === into.length) return total;
      const piece = chunk.subarray(taken, taken + into[part].length - filled);
      into[part].set(piece, filled);
      taken += piece.length;
      total += piece.length;
      if ((filled += piece.length) === into[part].length) [part, filled] = [part + 1, 0];
    }
  }
  return total;
}

/** What lies directly in a folder, through all pages. */
export async function listFolder(
  client: BucketClient,
  folder: string,
): Promise<{ objects: StoredObject[]; folders: string[] }> {
  const prefix = `${client.address.prefix}${folder && `${folder}/`}`;
  const [objects, folders] = [[] as StoredObject[], new Set<string>()];
  const tokens = new Set<string>();
  let token: string | undefined;
  while (true) {
    const page: string = await client.send({
      method: "GET",
      query: { "list-type": "2", prefix, delimiter: "/", "continuation-token": token },
      receive: document("ListBucketResult"),
    });
    for (const entry of elementsOf(page, "Contents")) {
      const name = textOf(entry, "Key")?.slice(prefix.length);
      // Consoles make a folder by storing an empty object under the folder's own name.
      if (name) objects.push({ name, ...measureOf(entry) });
    }
    for (const entry of elementsOf(page, "CommonPrefixes")) {
      folders.add(textOf(entry, "Prefix")?.slice(prefix.length, -1) || "/");
    }
    if (textOf(page, "IsTruncated") !== "true") return { objects, folders: [...folders] };
    token = textOf(page, "NextContinuationToken");
    if (!token || tokens.has(token)) throw unexpected("does not lead to the listing's next page");
    tokens.add(token);
  }
}

/** The size and time in the entry of an object or a part. */
export function measureOf(entry: string): Omit<StoredObject, "name"> {
  return {
    bytes: Number(textOf(entry, "Size")) || 0,
    modifiedMs: Date.parse(textOf(entry, "LastModified") ?? "") || Date.now(),
  };
}
