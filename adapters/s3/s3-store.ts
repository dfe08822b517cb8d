import { InvalidInput } from "../../core/errors.ts";
import type { Store } from "../../core/ports/store.ts";
import { parseBucketUrl } from "./address.ts";
import type { S3Credentials } from "./credentials.ts";

/** Options of `s3Store`. */
export interface S3Options {
  /** By default those of the URL's profile, of the environment or of `~/.aws/credentials`. */
  readonly credentials?: S3Credentials;
}

/**
 * A store in an S3-compatible bucket: `s3://bucket/prefix?endpoint=https://host&region=name`.
 * The URL alone will do wherever a member is asked for; call this to pass keys from a program.
 * It does no I/O, and the client is loaded at the first request.
 */
export function s3Store(url: string, { credentials }: S3Options = {}): Store {
  const address = parseBucketUrl(url);
  const keys = [credentials?.accessKeyId, credentials?.secretAccessKey];
  if (credentials && !keys.every((key) => key && typeof key === "string")) {
    throw new InvalidInput("A bucket's credentials need an accessKeyId and a secretAccessKey");
  }
  let loading: Promise<Store> | undefined;
  const loaded = (): Promise<Store> =>
    loading ??= import("./bucket-store.ts").then((it) => new it.BucketStore(address, credentials));
  return {
    location: address.location,
    prepare: async () => (await loaded()).prepare(),
    create: async (name, owner) => (await loaded()).create(name, owner),
    read: async (name, offset, into) => (await loaded()).read(name, offset, into),
    list: async (folder) => (await loaded()).list(folder),
    inventory: async (folder) => (await loaded()).inventory(folder),
    delete: async (name) => (await loaded()).delete(name),
  };
}
