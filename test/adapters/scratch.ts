import { execFileSync } from "node:child_process";
import { mkdtempSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";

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
