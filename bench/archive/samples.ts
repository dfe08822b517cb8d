/** The files that the archive benchmark stores. Random, so that no layer can compress them. */
import { randomFillSync } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { KiB, MiB } from "../../core/units.ts";

const FILES_A_DIRECTORY = 1000;
const MAX_SMALL_BYTES = 8 * KiB;

export async function makeLargeFile(path: string, bytes: number): Promise<void> {
  const chunk = new Uint8Array(MiB);
  function* chunks(): Generator<Uint8Array> {
    for (let at = 0; at < bytes; at += MiB) yield randomFillSync(chunk).subarray(0, bytes - at);
  }
  await writeFile(path, chunks());
}

/** Makes files of 1 byte to 8 KiB. Gives the relative path of the middle one. */
export function makeSmallFiles(root: string, count: number): string {
  const noise = randomFillSync(new Uint8Array(MiB + MAX_SMALL_BYTES));
  const pathOf = (at: number): string => `d${Math.floor(at / FILES_A_DIRECTORY)}/f${at}`;
  for (let at = 0; at < count; at++) {
    const path = join(root, pathOf(at));
    if (at % FILES_A_DIRECTORY === 0) mkdirSync(join(path, ".."), { recursive: true });
    const start = at * 7919 % MiB;
    writeFileSync(path, noise.subarray(start, start + 1 + at * 4099 % MAX_SMALL_BYTES));
  }
  return pathOf(count >> 1);
}
