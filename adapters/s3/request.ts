/** One signed request to a bucket, tried once. */
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { AwsV4Signer } from "aws4fetch";
import { messageOf } from "../../core/errors.ts";
import { MiB } from "../../core/units.ts";
import { codeOf } from "../files/system-error.ts";
import type { BucketAddress } from "./address.ts";
import type { S3Credentials } from "./credentials.ts";
import { type Answer, exchange } from "./exchange.ts";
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
  const signed = await sign(request, address, credentials);
  const aborter = new AbortController();
  let timer: ReturnType<typeof setTimeout> | undefined;
  const onProgress = (): void => {
    clearTimeout(timer);
    if (!aborter.signal.aborted) timer = setTimeout(() => aborter.abort(), timeoutMs);
  };
  try {
    const answer = await exchange(signed, request.body ?? [], {
      signal: aborter.signal,
      onProgress,
    });
    if (answer.status >= 300) throw failureIn(answer, await readText(answer));
    return await request.receive(answer);
  } catch (error) {
    if (error instanceof RequestFailed) {
      throw new RequestFailed(error.kind, redact(error.reason, credentials), error.code);
    }
    if (aborter.signal.aborted) {
      throw new RequestFailed("silent", `no answer for ${timeoutMs / 1000} s`, "ETIMEDOUT");
    }
    throw new RequestFailed("silent", messageOf(error), codeOf(error));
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
  return await new AwsV4Signer({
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
