import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import childProcess from "node:child_process";
import { InvalidInput } from "../../core/errors.ts";

const CHANGES =
  /^(?:appendFile|writeFile|copyFile|cp|createWriteStream|mkdir|mkdtemp\w*|rename|rm|rmdir|unlink|link|symlink|truncate|l?chmod|l?chown|l?utimes)(?:Sync)?$/;
const { O_WRONLY, O_RDWR, O_CREAT, O_TRUNC } = fs.constants;

type Functions = Record<string, (...args: unknown[]) => unknown>;

/**
 * Keeps a script that is only being looked at from changing files or starting programs, for the
 * rest of this process. It guards against accidents, and is no sandbox.
 */
export async function forbidWrites(): Promise<void> {
  const { Deno } = globalThis as {
    Deno?: { permissions: { revoke(it: object): Promise<unknown> } };
  };
  if (Deno) {
    for (const name of ["write", "run"]) await Deno.permissions.revoke({ name });
    return;
  }
  const refuse = (name: string) => (): never => {
    throw new InvalidInput(
      `The script calls ${name} before it has a pipeline to show, and only "run" lets it change anything`,
    );
  };
  for (const module of [fs, fs.promises] as unknown as Functions[]) {
    for (const name of Object.keys(module).filter((it) => CHANGES.test(it))) {
      module[name] = refuse(name);
    }
    for (const name of ["open", "openSync"].filter((it) => it in module)) {
      const open = module[name];
      module[name] = (...args) => isForWriting(args[1]) ? refuse(name)() : open(...args);
    }
  }
  for (const name of Object.keys(childProcess).filter((it) => /^(?:exec|spawn|fork)/.test(it))) {
    (childProcess as unknown as Functions)[name] = refuse(name);
  }
  syncBuiltinESMExports();
}

function isForWriting(flags: unknown): boolean {
  if (typeof flags === "string") return /[wa+]/.test(flags);
  return typeof flags === "number" && (flags & (O_WRONLY | O_RDWR | O_CREAT | O_TRUNC)) !== 0;
}
