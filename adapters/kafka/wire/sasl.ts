/** Logging in by SASL: PLAIN (RFC 4616) and SCRAM (RFC 5802). */
import { Buffer } from "node:buffer";
import { createHash, createHmac, pbkdf2Sync, randomBytes } from "node:crypto";
import type { Login } from "../properties.ts";
import { Encoder } from "./bytes.ts";
import type { Connection } from "./connection.ts";
import { check } from "./error-codes.ts";

const HANDSHAKE = { key: 17, version: 1 };
const AUTHENTICATE = { key: 36, version: 0 };
const AUTHENTICATION_FAILED = 58;

export async function logIn(connection: Connection, login: Login): Promise<void> {
  const offer = await connection.call(HANDSHAKE, new Encoder().string(login.mechanism));
  const refusal = offer.int16();
  const offered = offer.array(() => offer.string()).join(", ") || "none";
  check(refusal, `use ${login.mechanism}`, `it offers ${offered}`);

  async function exchange(text: string): Promise<string> {
    const answer = await connection.call(AUTHENTICATE, new Encoder().bytes(Buffer.from(text)));
    check(answer.int16(), "log us in", answer.string());
    return answer.string(answer.int32());
  }
  if (login.mechanism === "PLAIN") await exchange(`\0${login.username}\0${login.password}`);
  else await scram(login, exchange);
}

async function scram(login: Login, exchange: (text: string) => Promise<string>): Promise<void> {
  const hash = login.mechanism === "SCRAM-SHA-256" ? "sha256" : "sha512";
  const hmac = (key: Buffer, text: string): Buffer => createHmac(hash, key).update(text).digest();
  const expect = (isSound: boolean): void =>
    check(isSound ? 0 : AUTHENTICATION_FAILED, "log us in", "the broker's proof is wrong");

  const nonce = randomBytes(18).toString("hex");
  const hello = `n=${login.username.replaceAll("=", "=3D").replaceAll(",", "=2C")},r=${nonce}`;
  const challenge = await exchange(`n,,${hello}`);
  const [, fullNonce = "", salt, rounds] = /^r=([^,]+),s=([^,]+),i=(\d+)/.exec(challenge) ?? [];
  expect(fullNonce.startsWith(nonce) && Number(rounds) >= 4096);

  const keyBytes = hash === "sha256" ? 32 : 64;
  const key = pbkdf2Sync(login.password, Buffer.from(salt, "base64"), +rounds, keyBytes, hash);
  const response = `c=biws,r=${fullNonce}`;
  const transcript = `${hello},${challenge},${response}`;
  const clientKey = hmac(key, "Client Key");
  const signature = hmac(createHash(hash).update(clientKey).digest(), transcript);
  const proof = Buffer.from(clientKey.map((byte, at) => byte ^ signature[at]));
  const verdict = await exchange(`${response},p=${proof.toString("base64")}`);
  expect(verdict === `v=${hmac(hmac(key, "Server Key"), transcript).toString("base64")}`);
}
