import { Buffer } from "node:buffer";
import { expect } from "vitest";
import { seededRandom } from "../../../adapters/seeded-random.ts";
import type { Device } from "../../../core/ports/device.ts";

/** Bytes that differ from seed to seed and from place to place, and are never zero. */
export function pattern(bytes: number, seed = 1): Uint8Array {
  const random = seededRandom(seed);
  const period = Uint8Array.from({ length: 251 }, () => 1 + random(255));
  return new Uint8Array(Buffer.alloc(bytes, period));
}

export async function readFrom(device: Pick<Device, "read">, offset: number, bytes: number) {
  const into = new Uint8Array(bytes).fill(0xaa);
  await device.read(offset, [into]);
  return into;
}

/** `toEqual` takes a second for each megabyte. */
export function expectBytes(actual: Uint8Array, expected: Uint8Array): void {
  if (Buffer.compare(actual, expected) !== 0) {
    expect({ differsAt: actual.findIndex((byte, at) => byte !== expected[at]) }).toBeUndefined();
  }
}

/**
 * Checks a zeroed device against an array, with requests of any alignment that run at once side by
 * side. Gives the array.
 */
export async function checkAgainstModel(device: Device, rounds = 12): Promise<Uint8Array> {
  const random = seededRandom(device.bytes);
  const model = new Uint8Array(device.bytes);
  const split = (bytes: Uint8Array) => {
    const cut = random(bytes.length + 1);
    return random(2) ? [bytes] : [new Uint8Array(0), bytes.subarray(0, cut), bytes.subarray(cut)];
  };
  const request = async (start: number, end: number) => {
    const kind = random(5);
    if (kind === 0) {
      model.fill(0, start, end);
      await device.zero(start, end - start);
    } else if (kind < 3) {
      const bytes = pattern(end - start, random(1000));
      model.set(bytes, start);
      await device.write(start, split(bytes));
    } else {
      const into = new Uint8Array(end - start).fill(0xaa);
      await device.read(start, split(into));
      expectBytes(into, model.subarray(start, end));
    }
  };
  for (let round = 0; round < rounds; round++) {
    const span = [600, 9000, device.bytes][round % 3];
    const base = random(device.bytes - span + 1);
    const cuts = Array.from({ length: 9 }, () => base + random(span + 1)).sort((a, b) => a - b);
    await Promise.all(cuts.slice(1).map((end, index) => request(cuts[index], end)));
    if (round % 6 === 0) await device.flush();
  }
  await request(0, 0);
  await request(device.bytes - 1, device.bytes);
  for (const offset of [-1, 0.5, NaN, device.bytes - 1]) {
    const invalid = { _tag: "IoFailed", code: "EINVAL" };
    await expect(device.read(offset, [new Uint8Array(2)])).rejects.toMatchObject(invalid);
    await expect(device.write(offset, [pattern(2)])).rejects.toMatchObject(invalid);
    await expect(device.zero(offset, 2)).rejects.toMatchObject(invalid);
  }
  expectBytes(await readFrom(device, 0, device.bytes), model);
  return model;
}
