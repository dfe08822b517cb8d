/** Small changes to sound inputs, which get further into a parser than noise does. */
import { Buffer } from "node:buffer";
import type { Random } from "../../adapters/seeded-random.ts";
import { noise } from "../support/sweep.ts";

export const WORDS = [
  0,
  1,
  2,
  127,
  128,
  255,
  256,
  4096,
  65535,
  2 ** 24,
  2 ** 31 - 1,
  2 ** 31,
  2 ** 32 - 1,
];
const NUMBERS = [...WORDS, -1, 0.5, 3, 7, 2 ** 32, 2 ** 40, 2 ** 53 - 1, 2 ** 53, 1e308];
const TOKENS = [
  ...NUMBERS.map(String),
  ...'+-,.:=/\\"{}[] \t\n\r\0\x1b',
  ...[
    "",
    "..",
    "1e999",
    "NaN",
    "0x10",
    "__proto__",
    "constructor",
    "é☃",
    "\ud800",
    "9".repeat(400),
  ],
];

export function pick<T>(items: readonly T[], random: Random): T {
  return items[random(items.length)];
}

/** Flips, overwrites, cuts, repeats or inserts, up to three times. */
export function mutateBytes(sound: Uint8Array, random: Random): Buffer {
  let bytes = Buffer.from(sound);
  for (let left = 1 + random(3); left > 0; left--) {
    const [at, length] = [random(bytes.length), 1 + random(random(2) ? 4 : 64)];
    const [head, tail] = [bytes.subarray(0, at), bytes.subarray(at)];
    const word = Buffer.alloc(4);
    word.writeUInt32BE(pick(WORDS, random));
    pick<() => unknown>([
      () => tail[0] ^= 1 << random(8),
      () => tail[0] = pick(WORDS, random),
      () => word.copy(tail),
      () => word.reverse().copy(tail),
      () => Buffer.from(noise(length, random(2 ** 32))).copy(tail),
      () => bytes = random(2) ? head : Buffer.concat([head, tail.subarray(length)]),
      () => bytes = Buffer.concat([head, tail.subarray(0, length), tail]),
    ], random)();
  }
  return bytes;
}

/** Changes a range in place. */
export function mutateWithin(bytes: Uint8Array, random: Random): void {
  bytes.set(mutateBytes(bytes, random).subarray(0, bytes.length));
}

/** Replaces, drops or adds words, numbers and signs. */
export function mutateText(sound: string, random: Random): string {
  const parts: string[] = sound.match(/\d+|[a-z]+|[^]/gi) ?? [];
  for (let left = 1 + random(3); left > 0; left--) {
    const number = parts.findIndex((it, at) => /^\d/.test(it) && random(parts.length - at) < 3);
    if (number >= 0 && random(2)) {
      parts[number] = `${random(2) ? random(20) : pick(NUMBERS, random)}`;
    } else {parts.splice(
        random(parts.length + 1),
        random(2),
        pick(random(3) ? TOKENS : parts, random),
      );}
  }
  return parts.join("");
}

/** Changes one value somewhere in a copy, mostly to another of its type. */
export function mutateJson<T>(sound: T, random: Random): T {
  const top = { value: JSON.parse(JSON.stringify(sound)) };
  const places = [];
  JSON.stringify(top.value, function (key, value) {
    places.push(places.length === 0 ? [top, "value"] : [this, key]);
    return value;
  });
  const [holder, key] = pick(places, random);
  const old = holder[key];
  if (random(4) === 0) {
    holder[key] = pick([null, undefined, true, "", "x", -1, [], {}, [[]]], random) ?? null;
  } else if (typeof old === "number") {
    holder[key] = pick([old + 1, old - 1, old * 2, pick(NUMBERS, random)], random);
  } else if (typeof old === "string") holder[key] = mutateText(old, random);
  else if (typeof old === "boolean") holder[key] = !old;
  else if (Array.isArray(old)) {
    old.splice(random(old.length), random(2), ...old.slice(0, random(2)));
  } else if (old) delete old[pick(Object.keys(old), random)];
  return top.value;
}
