import { describe, expect, it } from "vitest";
import { connectKafka } from "../../../adapters/kafka/connect.ts";
import {
  parseBrokers,
  parseProperties,
  redactor,
  securityOf,
} from "../../../adapters/kafka/properties.ts";

describe("client properties", () => {
  it("are read from lines, with comments and signs of equality in values", () => {
    expect(parseProperties(["# note", "", " a.b = c=d \r", "!x", "e="], "line"))
      .toEqual({ "a.b": "c=d ", e: "" });
  });

  it("give TLS and a login", () => {
    expect(securityOf({
      "client.id": "me",
      "security.protocol": "SASL_SSL",
      "ssl.ca.pem": "CA",
      "sasl.mechanisms": "SCRAM-SHA-256",
      "sasl.username": "u",
      "sasl.password": "p",
    })).toEqual({
      clientId: "me",
      tls: { ca: "CA", rejectUnauthorized: true },
      login: { mechanism: "SCRAM-SHA-256", username: "u", password: "p" },
    });
  });

  it("have their secrets taken out of messages", () => {
    const redact = redactor({
      "sasl.password": "hunter2",
      "ssl.key.pem": "KEY",
      "client.id": "me",
    });
    expect(redact("me: hunter2, KEY, hunter2")).toBe("me: [secret], [secret], [secret]");
  });

  it.each([
    [{ properties: { "enable.auto.commit": "hunter2" } }, /always false/],
    [{ properties: { "sasl.jaas.config": "hunter2" } }, /sasl.username/],
    [{ properties: { "security.protocol": "hunter2" } }, /sasl_ssl/],
    [{ properties: { "security.protocol": "sasl_ssl", "sasl.mechanism": "GSSAPI" } }, /SCRAM/],
    [{ brokers: "me:hunter2@host:1" }, /HOST:PORT/],
    [{ brokers: "host:99999" }, /"host:99999"/],
  ])("%j is refused, without a secret", async (connection, message) => {
    const error = await connectKafka({ brokers: "127.0.0.1", ...connection }, { consumes: false })
      .catch((error) => error);
    expect(error).toMatchObject({ _tag: "InvalidInput", message: expect.stringMatching(message) });
    expect(error.message).not.toContain("hunter2");
  });

  it("name brokers with or without ports", () => {
    expect(parseBrokers("a, [::1]:9, SSL://b.example:7")).toEqual([
      { host: "a", port: 9092 },
      { host: "::1", port: 9 },
      { host: "b.example", port: 7 },
    ]);
  });
});
