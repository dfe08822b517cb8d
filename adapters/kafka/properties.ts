/** Client properties, under librdkafka's names. No message here ever holds a property's value. */
import { readFileSync } from "node:fs";
import type { ConnectionOptions } from "node:tls";
import { InvalidInput } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import { ioFailed } from "../files/system-error.ts";

export type Properties = Readonly<Record<string, string>>;

export interface Address {
  readonly host: string;
  readonly port: number;
}

export interface Login {
  readonly mechanism: "PLAIN" | "SCRAM-SHA-256" | "SCRAM-SHA-512";
  readonly username: string;
  readonly password: string;
}

/** How to open a connection. */
export interface Security {
  readonly clientId: string;
  readonly tls?: ConnectionOptions;
  readonly login?: Login;
}

/** Exactly once rests on these. */
export const FIXED: Properties = {
  "enable.auto.commit": "false",
  "enable.partition.eof": "true",
  "auto.offset.reset": "error",
  "isolation.level": "read_committed",
  "allow.auto.create.topics": "false",
  // The one strategy that both clients have, so that they can share a group.
  "partition.assignment.strategy": "roundrobin",
};

export const DEFAULTS: Properties = {
  "client.id": "stripeline",
  "session.timeout.ms": "10000",
  "heartbeat.interval.ms": "1000",
  "fetch.wait.max.ms": "200",
  "fetch.max.bytes": "4194304",
  "max.partition.fetch.bytes": "2097152",
};

const PROTOCOLS = ["plaintext", "ssl", "sasl_plaintext", "sasl_ssl"] as const;
const MECHANISMS = ["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] as const;
const NOT_SUPPORTED: Properties = {
  "group.id": "Name the group with --group",
  "group.protocol": "Groups use the classic protocol",
  "sasl.jaas.config": "Give sasl.username and sasl.password",
  "ssl.truststore.location": "Give a PEM file as ssl.ca.location",
};

export function isSecret(name: string): boolean {
  return /password|passphrase|secret|token|jaas|ssl\.key\.pem|oauthbearer\.config/i.test(name);
}

/** Gives a function that takes these properties' secrets out of a text. */
export function redactor(properties: Properties): (text: string) => string {
  const secrets = Object.entries(properties).filter(([name, value]) => isSecret(name) && value);
  return (text) => secrets.reduce((it, [, secret]) => it.replaceAll(secret, "[secret]"), text);
}

/** Reads `name=value` lines. Blank ones, and those that start with `#` or `!`, are skipped. */
export function parseProperties(lines: readonly string[], origin: string): Properties {
  return Object.fromEntries(lines.flatMap((line, index) => {
    if (/^\s*([#!]|$)/.test(line)) return [];
    const [, name, value] = /^\s*([a-z][\w-]*(?:\.[\w-]+)*)\s*=\s*(.*?)\r?$/s.exec(line) ?? [];
    if (name === undefined) throw new InvalidInput(`${origin} ${index + 1} is not NAME=VALUE`);
    return [[name, value]];
  }));
}

export function readProperties(path: string): Properties {
  return parseProperties(readText(path).split("\n"), `${quote(path)}: line`);
}

/** Refuses properties that would break a promise, or that would be taken to do what they do not. */
export function checkProperties(properties: Properties): void {
  for (const [name, value] of Object.entries(properties)) {
    if (typeof value !== "string") {
      throw new InvalidInput(`The property ${quote(name)} is not text`);
    }
    if (Object.hasOwn(FIXED, name) && value !== FIXED[name]) {
      throw new InvalidInput(`The property ${name} is always ${FIXED[name]}`);
    }
    if (Object.hasOwn(NOT_SUPPORTED, name)) {
      throw new InvalidInput(`The property ${name} is not supported. ${NOT_SUPPORTED[name]}.`);
    }
  }
}

/** Reads `HOST[:PORT],...`. */
export function parseBrokers(list: string): Address[] {
  return list.split(",").map((text) => {
    const match = /^\s*(?:[a-z_]+:\/\/)?(?:([\w.-]+)|\[([\da-f:.]+)\])(?::(\d+))?\s*$/i.exec(text);
    const port = Number(match?.[3] ?? 9092);
    if (match && port > 0 && port < 65536) return { host: match[1] ?? match[2], port };
    const got = list.includes("@")
      ? "one with a login, which belongs in the properties"
      : quote(text);
    throw new InvalidInput(`Expected a broker as HOST:PORT, got ${got}`);
  });
}

export function securityOf(properties: Properties): Security {
  const protocol = oneOf(PROTOCOLS, "security.protocol", properties["security.protocol"]);
  return {
    clientId: properties["client.id"],
    ...protocol.endsWith("ssl") && { tls: tlsOf(properties) },
    ...protocol.startsWith("sasl") && { login: loginOf(properties) },
  };
}

function tlsOf(properties: Properties): ConnectionOptions {
  const pem = (name: string): string | undefined => {
    const path = properties[`ssl.${name}.location`];
    return properties[`ssl.${name}.pem`] ?? (path === undefined ? undefined : readText(path));
  };
  const keystore = properties["ssl.keystore.location"];
  const options: ConnectionOptions = {
    ca: pem("ca"),
    cert: pem("certificate"),
    key: pem("key"),
    pfx: keystore && readBytes(keystore),
    passphrase: properties[keystore ? "ssl.keystore.password" : "ssl.key.password"],
    rejectUnauthorized: properties["enable.ssl.certificate.verification"] !== "false",
    ...properties["ssl.endpoint.identification.algorithm"] === "none" &&
      { checkServerIdentity: () => undefined },
  };
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}

function loginOf(properties: Properties): Login {
  const { "sasl.username": username, "sasl.password": password } = properties;
  const named = properties["sasl.mechanism"] ?? properties["sasl.mechanisms"] ?? "";
  const mechanism = oneOf(MECHANISMS, "sasl.mechanism", named);
  if (username && password) return { mechanism, username, password };
  throw new InvalidInput(`${mechanism} needs the properties sasl.username and sasl.password`);
}

function oneOf<T extends string>(known: readonly T[], name: string, value: string = known[0]): T {
  const found = known.find((it) => it.toLowerCase() === value.trim().toLowerCase());
  if (found) return found;
  throw new InvalidInput(`The property ${name} must be one of ${known.join(", ")}`);
}

function readText(path: string): string {
  return readBytes(path).toString();
}

function readBytes(path: string): ReturnType<typeof readFileSync> {
  try {
    return readFileSync(path);
  } catch (error) {
    throw ioFailed("read", path, error);
  }
}
