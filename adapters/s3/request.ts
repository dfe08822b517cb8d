/** One signed request to a bucket, tried once. */
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { AwsV4Signer } from "aws4fetch";
import { messageOf } from "../../core/errors.ts";
import { MiB } from "../../core/units.ts";
import { codeOf } from "../files/system-error.ts";
import type { BucketAddress } from "./address.ts";
import type { S3Credentials } from "./credentials.ts";
import { elementsOf, textOf } from "./xml.ts";

/** A page of a listing has 1,000 keys of up to 1 KiB. */
const MAX_DOCUMENT_BYTES = 16 * MiB;
const TRANSIENT_CODES = ["InternalError", "RequestTimeout", "SlowDown", "OperationAborted"];
const GARBLED_CODES = ["IncompleteBody", "BadDigest", "XAmzContentSHA256Mismatch"];
const signingKeys = new Map<string, ArrayBuffer>();

/** Why a request failed. `reason` and `code` are those of a system error. */
export class RequestFailed extends Error {
  readonly reason: string;
  readonly code: string | undefined;
  /** `refused` would fail again. `faulty` and `silent`, which got no whole answer, may not. */
  readonly kind: "refused" | "faulty" | "silent";

  constructor(kind: RequestFailed["kind"], reason: string, code?: string) {
    super(reason);
    this.kind = kind;
    this.reason = reason;
    this.code = code;
  }
}

/** A successful response. Its body can be read once. */
export interface Answer {
  readonly status: number;
  readonly headers: Headers;
  readonly body: AsyncIterable<Uint8Array>;
}

/** What to send, and how to read the answer. */
export interface BucketRequest<Result> {
  readonly method: "GET" | "HEAD" | "PUT" | "POST" | "DELETE";
  /** Below the member's prefix. Without it, the request is to the bucket itself. */
  readonly name?: string;
  readonly query?: Readonly<Record<string, string | undefined>>;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: readonly Uint8Array[];
  /** Part of each try, so that an answer which breaks off is asked for again. */
  readonly receive: (answer: Answer) => Promise<Result>;
}

/** Fails with {@link RequestFailed} alone, at the latest after `timeoutMs` with no progress. */
export async function sendOnce<Result>(
  request: BucketRequest<Result>,
  { address, credentials, timeoutMs }: {
    address: BucketAddress;
    credentials: S3Credentials;
    timeoutMs: number;
  },
): Promise<Result> {
  const { url, method, headers } = await sign(request, address, credentials);
  const aborter = new AbortController();
  let timer: ReturnType<typeof setTimeout> | undefined;
  const onProgress = (): void => {
    clearTimeout(timer);
    if (!aborter.signal.aborted) timer = setTimeout(() => aborter.abort(), timeoutMs);
  };
  try {
    onProgress();
    const response = await fetch(url, {
      method,
      headers,
      // A redirect would carry the signed request to a host that nobody named.
      redirect: "manual",
      signal: aborter.signal,
      ...bodyOf(request.body ?? [], headers, onProgress),
    });
    const body = watched(response.body, onProgress);
    const answer = { status: response.status, headers: response.headers, body };
    if (!response.ok) throw failureIn(answer, await readText(answer));
    return await request.receive(answer);
  } catch (error) {
    if (error instanceof RequestFailed) {
      throw new RequestFailed(error.kind, redact(error.reason, credentials), error.code);
    }
    if (aborter.signal.aborted) {
      throw new RequestFailed("silent", `no answer for ${timeoutMs / 1000} s`, "ETIMEDOUT");
    }
    const cause = (error as Error).cause ?? error;
    throw new RequestFailed("silent", messageOf(cause) || messageOf(error), codeOf(cause));
  } finally {
    clearTimeout(timer);
    aborter.abort();
  }
}

/** The body of an answer, as text. */
export async function readText({ body }: Answer): Promise<string> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of body) {
    chunks.push(chunk);
    if ((bytes += chunk.length) > MAX_DOCUMENT_BYTES) throw unexpected("is too long");
  }
  return Buffer.concat(chunks).toString();
}

/** Receives the XML document `root`, so that a proxy's page is never taken for an empty listing. */
export function document(root: string): (answer: Answer) => Promise<string> {
  return async (answer) => {
    const text = await readText(answer);
    // Some servers end its name in `Response`, which Amazon's own clients overlook.
    const [content] = [root, root.replace("Result", "Response")].flatMap((it) =>
      elementsOf(text, it)
    );
    if (content !== undefined) return content;
    // A long request gets its status before its outcome is known.
    throw textOf(text, "Code") ? failureIn(answer, text) : unexpected(`is no ${root}`);
  };
}

/** An answer that S3 does not give. */
export function unexpected(problem: string): RequestFailed {
  return new RequestFailed("faulty", `the server's answer ${problem}`, "EPROTO");
}

async function sign(
  { method, name, query = {}, headers, body = [] }: BucketRequest<unknown>,
  { bucketUrl, prefix, region }: BucketAddress,
  credentials: S3Credentials,
): Promise<{ url: URL; method: string; headers: Headers }> {
  // Otherwise the error of a header that is not valid would print them.
  if (!/^[ -~]+$/.test(`${credentials.accessKeyId}${credentials.sessionToken ?? ""}`)) {
    throw new RequestFailed("refused", "its credentials hold characters other than ASCII");
  }
  const search = Object.entries(query)
    .flatMap(([key, value]) => value === undefined ? [] : `${key}=${encodeURIComponent(value)}`);
  const path = name === undefined ? "" : `/${prefix}${name}`;
  const hash = body.reduce((hash, chunk) => hash.update(chunk), createHash("sha256"));
  const signed = await new AwsV4Signer({
    accessKeyId: credentials.accessKeyId,
    secretAccessKey: credentials.secretAccessKey,
    sessionToken: credentials.sessionToken,
    method,
    url: `${bucketUrl}${path}${search.length > 0 ? "?" : ""}${search.join("&")}`,
    headers: { ...headers, "x-amz-content-sha256": hash.digest("hex") },
    service: "s3",
    region,
    cache: signingKeys,
  }).sign();
  if (!signed.headers.has("range")) signed.headers.set("accept-encoding", "identity");
  return signed;
}

function bodyOf(
  chunks: readonly Uint8Array[],
  headers: Headers,
  onProgress: () => void,
): { body?: BodyInit; duplex?: "half" } {
  if (chunks.length === 0) return {};
  // Deno sends a stream without its length, which S3 refuses. Node copies anything but a stream.
  if (chunks.length === 1 || "Deno" in globalThis) return { body: Buffer.concat(chunks) };
  headers.set("content-length", String(chunks.reduce((sum, it) => sum + it.length, 0)));
  let sent = 0;
  const body = new ReadableStream<Uint8Array>({
    pull(stream) {
      onProgress();
      if (sent < chunks.length) stream.enqueue(chunks[sent++]);
      else stream.close();
    },
  });
  return { body, duplex: "half" };
}

async function* watched(
  body: AsyncIterable<Uint8Array> | null,
  onProgress: () => void,
): AsyncGenerator<Uint8Array> {
  onProgress();
  for await (const chunk of body ?? []) {
    onProgress();
    yield chunk;
  }
}

function failureIn({ status, headers }: Answer, text: string): RequestFailed {
  const code = /^[\w.]{1,64}$/.exec(textOf(text, "Code") ?? "")?.[0] ?? `HTTP${status}`;
  const region = headers.get("x-amz-bucket-region") ?? textOf(text, "Region");
  if (region && (status < 400 || code === "AuthorizationHeaderMalformed")) {
    return new RequestFailed("refused", `the bucket is in region ${region.slice(0, 64)}`);
  }
  const mayPass = (status >= 500 && status !== 501 && status !== 507) || status === 408 ||
    status === 429 || TRANSIENT_CODES.includes(code) || GARBLED_CODES.includes(code);
  const reason = textOf(text, "Message") || `the server answered ${status}`;
  return new RequestFailed(mayPass ? "faulty" : "refused", reason, code);
}

/** Servers repeat what they were sent. */
function redact(text: string, { secretAccessKey, sessionToken }: S3Credentials): string {
  return [secretAccessKey, sessionToken]
    .reduce<string>((rest, secret) => secret ? rest.replaceAll(secret, "***") : rest, text)
    .slice(0, 400);
}
