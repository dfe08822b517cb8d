/** Finding a bucket's keys. No service is ever asked for them, instance metadata included. */
import { homedir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { NotFound } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import { MiB } from "../../core/units.ts";
import { readText } from "../files/read-text.ts";
import type { Environment } from "./address.ts";

/** The keys that sign requests to a bucket. */
export interface S3Credentials {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

/** The named profile. Without one, the environment's keys, or else the environment's profile. */
export async function findCredentials(
  profile: string | undefined,
  env: Environment = process.env,
): Promise<S3Credentials> {
  const inEnvironment = profile === undefined && credentialsIn((key) => env[key.toUpperCase()]);
  if (inEnvironment) return inEnvironment;

  const section = profile ?? (env.AWS_PROFILE || "default");
  const path = env.AWS_SHARED_CREDENTIALS_FILE || join(homedir(), ".aws", "credentials");
  const text = await readText(path, MiB).catch((error) => {
    if (error instanceof NotFound) return "";
    throw error;
  });
  const values = readSection(text, section);
  const inFile = credentialsIn((key) => values.get(key));
  if (inFile) return inFile;
  const variables = profile ? "" : "set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or ";
  throw new Error(
    `no credentials: ${variables}add the profile ${quote(section)} to ${quote(path)}`,
  );
}

function credentialsIn(lookUp: (key: string) => string | undefined): S3Credentials | undefined {
  const [accessKeyId, secretAccessKey, sessionToken] = [
    "aws_access_key_id",
    "aws_secret_access_key",
    "aws_session_token",
  ].map((key) => lookUp(key)?.trim() || undefined);
  if (accessKeyId && secretAccessKey) return { accessKeyId, secretAccessKey, sessionToken };
}

function readSection(text: string, section: string): Map<string, string> {
  const values = new Map<string, string>();
  let current: string | undefined;
  for (const line of text.split("\n").map((it) => it.trim())) {
    current = /^\[([^\]]*)\]/.exec(line)?.[1].trim() ?? current;
    const [, key, value] = /^(\w+)\s*=\s*(\S+)/.exec(line) ?? [];
    if (key && current === section) values.set(key.toLowerCase(), value);
  }
  return values;
}
