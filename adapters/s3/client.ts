import type { BucketAddress } from "./address.ts";
import { findCredentials, type S3Credentials } from "./credentials.ts";
import { type BucketRequest, RequestFailed, sendOnce } from "./request.ts";

/** Keys are looked up again this often, so that a long run follows their rotation. */
const CREDENTIALS_KEPT_MS = 60_000;
const MAX_REST_MS = 120_000;

const mayPass = (error: unknown): error is RequestFailed =>
  error instanceof RequestFailed && error.kind !== "refused";

/**
 * Sends requests to one bucket, and repeats those that fail by chance. It is patient only with a
 * server that has been answering. One that has not gets a short try, and is then left alone for a
 * while: an archive asks each member many things, and an absent one must not delay them all.
 */
export class BucketClient {
  readonly address: BucketAddress;
  readonly #givenCredentials: S3Credentials | undefined;
  #found: { credentials: S3Credentials; untilMs: number } | undefined;
  #isAnswering = false;
  #resting: { failure: RequestFailed; untilMs: number } | undefined;

  constructor(address: BucketAddress, credentials?: S3Credentials) {
    this.address = address;
    this.#givenCredentials = credentials;
  }

  /** Every request must be safe to repeat: one that seemed to fail may have been carried out. */
  async send<Result>(request: BucketRequest<Result>): Promise<Result> {
    const startMs = performance.now();
    if (this.#resting && startMs < this.#resting.untilMs) throw this.#resting.failure;
    const { address } = this;
    const isTrusted = this.#isAnswering;
    const timeoutMs = address.timeoutMs / (isTrusted ? 1 : 5);
    const credentials = await this.#credentials();
    const attempt = () => sendOnce(request, { address, credentials, timeoutMs });
    try {
      const result = await attempt().catch(async (error) => {
        if (!mayPass(error)) throw error;
        const { retry } = await import("./backoff.ts");
        const retries = isTrusted ? 6 : 2;
        return await retry(attempt, error, { retries, withinMs: timeoutMs, mayPass });
      });
      this.#isAnswering = true;
      return result;
    } catch (error) {
      this.#isAnswering = !mayPass(error);
      // One object that a server cannot give says little about the others.
      if (mayPass(error) && (error.kind === "silent" || !isTrusted)) {
        const nowMs = performance.now();
        const restMs = Math.min(MAX_REST_MS, 10 * (nowMs - startMs));
        this.#resting = { failure: error, untilMs: nowMs + restMs };
      }
      throw error;
    }
  }

  async #credentials(): Promise<S3Credentials> {
    if (this.#givenCredentials) return this.#givenCredentials;
    if (!this.#found || performance.now() > this.#found.untilMs) {
      const credentials = await findCredentials(this.address.profile);
      this.#found = { credentials, untilMs: performance.now() + CREDENTIALS_KEPT_MS };
    }
    return this.#found.credentials;
  }
}
