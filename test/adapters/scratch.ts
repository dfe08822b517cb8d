import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import { mkdtempSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { onTestFinished } from "vitest";
import type { ByteReader } from "../../core/ports/tree.ts";

/** An empty directory that is removed after the test, whatever names and modes it then holds. */
export function scratch(): string {
  const path = realpathSync(mkdtempSync(join(tmpdir(), "stripeline-")));
  onTestFinished(() => void shell(path, 'chmod -R u+rwx .; rm -rf "$PWD"'));
  return path;
}

/** Runs a script in `directory`. Its output has one character a byte. */
export function shell(directory: string, script: string): string {
  return execFileSync("sh", ["-ec", script], { cwd: directory }).toString("latin1");
}

export const bytesOf = (text: string): Uint8Array => new TextEncoder().encode(text);

/** Whether the suite runs on Deno, whose `node:fs` can do less than Node's. */
export const ON_DENO: boolean = "Deno" in globalThis;

/** Runs `work` without root's right to ignore modes. `directory` passes to that user. */
export async function asOrdinaryUser<T>(directory: string, work: () => T | Promise<T>): Promise<T> {
  if (process.geteuid?.() !== 0) return await work();
  shell(directory, "chown -hR 65534 .");
  process.seteuid?.(65534);
  try {
    return await work();
  } finally {
    process.seteuid?.(0);
  }
}

/** All that a reader gives, taken in pieces of `pieceBytes`. Closes it. */
export async function drain(reader: ByteReader, pieceBytes = 65_536): Promise<Buffer> {
  const pieces: Uint8Array[] = [];
  try {
    for (const into = new Uint8Array(pieceBytes);;) {
      const bytes = await reader.read(into);
      if (bytes === 0) return Buffer.concat(pieces);
      pieces.push(into.slice(0, bytes));
    }
  } finally {
    reader.close();
  }
}
