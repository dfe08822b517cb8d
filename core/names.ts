/**
 * File names are bytes, and need not be UTF-8. Here they are strings in which each byte that is
 * not part of valid UTF-8 stands as the lone surrogate U+DC00 + byte. Ordinary names are thus
 * ordinary strings, and every name survives the round trip.
 */
import { InvalidInput } from "./errors.ts";

/** The longest name, in bytes. Four times what Linux takes in one path. */
export const MAX_NAME_BYTES = 16_384;

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
const LONE_SURROGATE = /\p{Surrogate}/u;
const ESCAPED_BYTE = /([\udc80-\udcff])/u;
/** These stand for no byte. Encoding them would turn different names into one. */
const MEANINGLESS_SURROGATE = /[\ud800-\udc7f\udd00-\udfff]/u;
const BAD_PART = /(?:^|\/)\.{0,2}(?:\/|$)/;
/** Matches valid UTF-8 in a string of one character a byte, or else captures one stray byte. */
const UTF8_OR_STRAY =
  /(?:[^\x80-\xff]|[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f])[\x80-\xbf]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]{2})+|([^])/g;

/** The string that stands for these bytes. */
export function nameFromBytes(bytes: Uint8Array): string {
  const text = decoder.decode(bytes);
  if (!text.includes("\ufffd")) return text;
  return Array.from(bytes, (byte) => String.fromCharCode(byte)).join("").replace(
    UTF8_OR_STRAY,
    (run: string, stray: string | undefined, at: number) =>
      stray === undefined
        ? decoder.decode(bytes.subarray(at, at + run.length))
        : String.fromCharCode(0xdc00 + bytes[at]),
  );
}

/** The bytes that this string stands for. */
export function nameToBytes(name: string): Uint8Array {
  if (isUtf8(name)) return encoder.encode(name);
  const parts = name.split(ESCAPED_BYTE);
  return Uint8Array.from(
    parts.flatMap((part, i) => i % 2 ? [part.charCodeAt(0) - 0xdc00] : [...encoder.encode(part)]),
  );
}

/** Whether the name's bytes are valid UTF-8, so that the string can go to the system as it is. */
export function isUtf8(name: string): boolean {
  return !LONE_SURROGATE.test(name);
}

/** Whether `name` is a relative path that stays below the directory it is joined to. */
export function isSafeName(name: string): boolean {
  return !BAD_PART.test(name) && !name.includes("\0");
}

/** Gives the one spelling of a name that a user typed: `./a//b/` is `a/b`. */
export function parseName(text: string): string {
  if (MEANINGLESS_SURROGATE.test(text)) {
    throw new InvalidInput(`A name must not hold half of a character, got ${quote(text)}`);
  }
  const bytes = nameToBytes(text);
  if (bytes.length > MAX_NAME_BYTES) {
    throw new InvalidInput(`A name may have ${MAX_NAME_BYTES} bytes, got ${bytes.length}`);
  }
  const name = nameFromBytes(bytes).split("/").filter((part) => part && part !== ".").join("/");
  if (text.startsWith("/") || !isSafeName(name)) {
    throw new InvalidInput(
      `A name must be a relative path without ".." or NUL, got ${quote(text)}`,
    );
  }
  return name;
}

/** The directories above a name, nearest first: `a/b/c` gives `a/b` and `a`. */
export function* parentsOf(name: string): Generator<string> {
  for (let end = name.lastIndexOf("/"); end > 0; end = name.lastIndexOf("/", end - 1)) {
    yield name.slice(0, end);
  }
}

/** Escapes all that a terminal would act on or hide, so that users' text stays text. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Surrogate}\p{Bidi_Control}\u2028\u2029]/gu, (character) => {
    const code = character.charCodeAt(0);
    if (character === "\n") return "\\n";
    const isByte = code < 0x80 || (code >= 0xdc80 && code <= 0xdcff);
    return isByte
      ? `\\x${(code & 0xff).toString(16).padStart(2, "0")}`
      : `\\u${code.toString(16).padStart(4, "0")}`;
  });
}

/** Users' text as it stands in a message. */
export function quote(text: string): string {
  return `"${printable(text)}"`;
}

/** JSON that is fit for a terminal. `printable` would put escapes in it that JSON does not have. */
export function printableJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, undefined, indent).replace(
    /[\x7f-\x9f\p{Bidi_Control}\u2028\u2029]/gu,
    (raw) => `\\u${raw.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
