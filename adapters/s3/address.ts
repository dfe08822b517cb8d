/** `s3://bucket/prefix?endpoint=URL&region=NAME`. No message repeats a URL: it may hold a secret. */
import process from "node:process";
import { InvalidInput } from "../../core/errors.ts";
import { parseDuration } from "../../core/units.ts";
import { isNamePart } from "../stores/addresses.ts";

/** Where a member is in a bucket. */
export interface BucketAddress {
  /** The URL in its one spelling, with what the environment added, so that it holds anywhere. */
  readonly location: string;
  /** The URL of the bucket over HTTP, with no final slash. */
  readonly bucketUrl: string;
  /** What every key starts with: nothing, or names that each end in a slash. */
  readonly prefix: string;
  readonly region: string;
  readonly profile?: string;
  /** The longest that a request may go without progress. */
  readonly timeoutMs: number;
}

/** The variables of a process. */
export type Environment = Readonly<Record<string, string | undefined>>;

const SETTINGS = ["endpoint", "region", "profile", "addressing", "timeout"] as const;
type Settings = Partial<Record<typeof SETTINGS[number], string>>;

const WHERE_SECRETS_GO = "Credentials go in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or in " +
  "a profile of ~/.aws/credentials";

/** Whether a member is written as a URL, of any scheme, and not as a path. */
export function isUrl(place: string): boolean {
  return /^[a-z][a-z\d+.-]+:\/\//i.test(place);
}

/** Reads a member's URL. `env` gives the endpoint and the region if the URL does not. */
export function parseBucketUrl(url: string, env: Environment = process.env): BucketAddress {
  const [, path, query = ""] = /^s3:\/\/([^?]*)(?:\?(.*))?$/is.exec(url) ?? [];
  if (path === undefined) throw new InvalidInput("A member's URL must start with s3://");
  if (/@|%40/.test(url)) {
    throw new InvalidInput(`A bucket's URL must not hold a user or secret. ${WHERE_SECRETS_GO}.`);
  }
  const [bucket, ...folders] = path.replace(/\/+$/, "").split("/");
  if (!/^[a-z\d][\w.-]+[a-z\d]$/i.test(bucket) || !folders.every(isNamePart) || path.length > 700) {
    throw new InvalidInput(
      `A bucket's URL is s3://BUCKET/PREFIX, with up to 700 letters, digits, ".", "_", "-" and "/"`,
    );
  }
  const settings = readSettings(query);
  const endpoint = settings.endpoint ?? (env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL);
  settings.endpoint = endpoint ? readEndpoint(endpoint) : undefined;
  settings.region ??= env.AWS_REGION || env.AWS_DEFAULT_REGION || undefined;
  for (const name of ["region", "profile"] as const) {
    if (!isNamePart(settings[name] ?? "unset")) {
      throw new InvalidInput(`A bucket's ${name} must be letters, digits, ".", "_" and "-"`);
    }
  }
  const spelled = SETTINGS.flatMap((name) => settings[name] ? `${name}=${settings[name]}` : []);
  const region = settings.region ?? "us-east-1";
  return {
    location: `s3://${[bucket, ...folders].join("/")}?${spelled.join("&")}`.replace(/\?$/, ""),
    bucketUrl: bucketUrlOf(bucket, { ...settings, region }),
    prefix: folders.map((folder) => `${folder}/`).join(""),
    region,
    profile: settings.profile,
    timeoutMs: readTimeout(settings.timeout ?? "20s"),
  };
}

/** A location as a path, so that two can be seen to be the same or to lie in one another. */
export function pathOfLocation(location: string): string {
  if (!location.startsWith("s3://")) return location;
  const [path, query] = location.split("?");
  return `${new URLSearchParams(query).get("endpoint") ?? ""} ${path}`;
}

function readSettings(query: string): Settings {
  const settings: Settings = {};
  for (const [key, value] of new URLSearchParams(query)) {
    const name = SETTINGS.find((it) => it === key);
    if (!name) {
      const got = /^[a-z_-]{1,24}$/i.test(key) && value ? `, got "${key}"` : "";
      throw new InvalidInput(
        `A bucket's URL takes only ${SETTINGS.join(", ")}${got}. ${WHERE_SECRETS_GO}.`,
      );
    }
    if (!value || name in settings) throw new InvalidInput(`A bucket's URL takes one ${name}`);
    settings[name] = value;
  }
  return settings;
}

function readEndpoint(text: string): string {
  if (!/^https?:\/\/[\w.:[\]-]+[\w./-]*$/i.test(text) || !URL.canParse(text)) {
    throw new InvalidInput(
      "A bucket's endpoint is http://HOST:PORT or https://HOST, with no user, secret or query",
    );
  }
  return new URL(text).href.replace(/\/+$/, "");
}

function readTimeout(text: string): number {
  const timeoutMs = /^[\d.]+[a-z]{1,3}$/.test(text) ? parseDuration(text) : 0;
  if (timeoutMs >= 1 && timeoutMs <= 3_600_000) return timeoutMs;
  throw new InvalidInput("A bucket's timeout is a time from 1ms to 1h, such as 20s");
}

function bucketUrlOf(bucket: string, { endpoint, region, addressing }: Settings): string {
  const server = endpoint ?? `https://s3.${region}.amazonaws.com`;
  // Amazon's certificate does not cover a name with dots.
  addressing ??= endpoint || !/^[a-z\d-]+$/.test(bucket) ? "path" : "virtual";
  if (addressing === "path") return `${server}/${bucket}`;
  const hosted = server.replace("://", `://${bucket}.`);
  if (addressing === "virtual" && URL.canParse(hosted)) return hosted;
  throw new InvalidInput(`A bucket's addressing is "path", or "virtual" if its endpoint is a name`);
}
