/** The S3 server that scripts/test-s3.mjs has started, and a faulty way to it. */
import { Buffer } from "node:buffer";
import { createHash, randomUUID } from "node:crypto";
import { type IncomingMessage, request } from "node:http";
import process from "node:process";
import { AwsClient } from "aws4fetch";
import { DUMMY_KEYS, serve } from "../adapters/s3/loopback.ts";

export const ENDPOINT = process.env.STRIPELINE_TEST_S3 ?? "";
if (!ENDPOINT.startsWith("http://127.0.0.1:")) throw new Error("Run these with npm run test:s3");

export const newBucket = (): string => `test-${randomUUID()}`;

/** The keys of a bucket's unfinished uploads, as the server itself has them. */
export async function uploadsIn(bucket: string): Promise<string[]> {
  const client = new AwsClient({ ...DUMMY_KEYS, service: "s3", region: "us-east-1" });
  const headers = { "x-amz-content-sha256": createHash("sha256").digest("hex") };
  const listing = await (await client.fetch(`${ENDPOINT}/${bucket}?uploads`, { headers })).text();
  if (!listing.includes("ListMultipartUploadsResult")) throw new Error(listing);
  return Array.from(listing.matchAll(/<Key>(.*?)<\/Key>/g), ([, key]) => key);
}

/** `lost` and `cut` let the server act, and then drop all or half of its answer. */
export type Fault = "busy" | "reset" | "stalled" | "lost" | "cut" | "forgotten";

/** A proxy that does to each request what `faultFor` says. Gives its endpoint. */
export async function faultyProxy(
  faultFor: (request: IncomingMessage) => Fault | undefined,
): Promise<string> {
  const { endpoint } = await serve(async (incoming, response) => {
    const body = Buffer.concat(await incoming.toArray());
    const fault = faultFor(incoming);
    const fail = (status: number, code: string) =>
      response.writeHead(status).end(`<Error><Code>${code}</Code></Error>`);
    if (fault === "busy") return fail(503, "SlowDown");
    if (fault === "reset") return response.destroy();
    if (fault === "stalled") return;
    const { method, headers, url } = incoming;
    const answer = await new Promise<IncomingMessage>((resolve, reject) =>
      request(`${ENDPOINT}${url}`, { method, headers }, resolve).on("error", reject).end(body)
    );
    const bytes = Buffer.concat(await answer.toArray());
    // As a server answers the repeat of a request that ended the upload.
    if (fault === "forgotten") return fail(404, "NoSuchUpload");
    if (fault === "lost") return response.destroy();
    response.writeHead(answer.statusCode!, answer.headers);
    if (fault !== "cut" || bytes.length === 0) return response.end(bytes);
    response.write(bytes.subarray(0, bytes.length >> 1), () => response.destroy());
  });
  return endpoint;
}
