/**
 * One HTTP exchange. Not `fetch`, which on Deno sends a stream without its length, as S3 refuses,
 * and copies any other body several times over.
 */
import * as http from "node:http";
import * as https from "node:https";

/** A response. Its body can be read once. */
export interface Answer {
  readonly status: number;
  readonly headers: Headers;
  readonly body: AsyncIterable<Uint8Array>;
}

/** Sends `body` without copying it, and follows no redirect. Only `signal` ends a stalled wait. */
export function exchange(
  { url, method, headers }: { url: URL; method: string; headers: Headers },
  body: readonly Uint8Array[],
  { signal, onProgress }: { signal: AbortSignal; onProgress(): void },
): Promise<Answer> {
  async function* watched(response: http.IncomingMessage): AsyncGenerator<Uint8Array> {
    for await (const chunk of response) {
      onProgress();
      yield chunk;
    }
  }

  return new Promise((resolve, reject) => {
    const sent: http.OutgoingHttpHeaders = {};
    headers.forEach((value, name) => sent[name] = value);
    if (method === "PUT" || method === "POST") {
      sent["content-length"] = body.reduce((sum, chunk) => sum + chunk.length, 0);
    }
    const client = url.protocol === "https:" ? https : http;
    const request = client.request(url, { method, headers: sent, signal }).on("error", reject);
    request.on("response", (response) => {
      onProgress();
      // Reading the body reports a failure. One that nobody hears would end the process.
      response.on("error", () => {});
      const entries = Object.entries(response.headers).map(([name, it]) => [name, String(it)]);
      const headers = new Headers(Object.fromEntries(entries));
      resolve({ status: response.statusCode!, headers, body: watched(response) });
    });
    const sendFrom = (at: number): void => {
      onProgress();
      if (at >= body.length - 1) request.end(body[at]);
      else request.write(body[at], (error) => error || sendFrom(at + 1));
    };
    sendFrom(0);
  });
}
