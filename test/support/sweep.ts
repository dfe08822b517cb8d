/** Seeds and data for simulations. `STRIPELINE_SOAK=50` makes every sweep 50 times as wide. */
import { Buffer } from "node:buffer";
import process from "node:process";
import { type Random, seededRandom } from "../../adapters/seeded-random.ts";

/** 1 in an ordinary run. */
export const SOAK: number = Number(process.env.STRIPELINE_SOAK ?? 1);

/** What one seed of a simulation went through. */
export interface Tally {
  readonly crashes: number;
  readonly deviceRequests: number;
}

/** The numbers from 0 up to `count`. */
export function upTo(count: number): number[] {
  return [...Array(count).keys()];
}

/** `count` seeds, and more in a soak. */
export function seeds(count: number): number[] {
  return upTo(count * SOAK);
}

/** Bytes that follow from the seed. */
export function noise(bytes: number, seed: number): Uint8Array {
  const random = seededRandom(seed);
  const words = new Uint32Array(Math.ceil(bytes / 4)).map(() => random(2 ** 32));
  return new Uint8Array(words.buffer, 0, bytes);
}

export function shuffled<T>(items: readonly T[], random: Random): T[] {
  const rest = [...items];
  return items.map(() => rest.splice(random(rest.length), 1)[0]);
}

/** Every way to choose `size` of the items. */
export function subsets<T>(items: readonly T[], size: number): T[][] {
  if (size === 0) return [[]];
  return items.flatMap((first, at) =>
    subsets(items.slice(at + 1), size - 1).map((rest) => [first, ...rest])
  );
}

/** Bytes as text, which `expect` compares quickly. */
export function hex(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString("hex");
}

/** Runs `work`, and puts `where` in front of its failure, so that a sweep says how to replay it. */
export async function at(where: string, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    throw new Error(`${where}: ${error}`, { cause: error });
  }
}
