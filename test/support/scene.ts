import { join } from "node:path";
import { createArchive } from "../../mod.ts";
import { scratch, shell } from "../adapters/scratch.ts";
import { type CommandResult, stripeline } from "./command.ts";

export const MEMBERS = ["m0", "m1", "m2", "m3"];

/** A directory with an archive of `rs:2+2`, listed in `a.set`, that holds `files`. */
export async function scene(files: Readonly<Record<string, string | Uint8Array>> = {}) {
  const cwd = scratch();
  const setFile = join(cwd, "a.set");
  const members = MEMBERS.map((member) => join(cwd, member));
  const archive = await createArchive({ setFile, members, onWarning() {} });
  for (const [name, content] of Object.entries(files)) await archive.write(name, content);
  return { cwd, archive, ...userIn(cwd) };
}

/** The means of someone whose terminal is in `cwd`. `run` splits its line at spaces. */
export function userIn(cwd: string) {
  const run = (line: string, input?: string | Uint8Array): Promise<CommandResult> =>
    stripeline(line.split(" "), { cwd, input });
  return {
    run,
    sh: (script: string): string => shell(cwd, script),
    async json(line: string): Promise<{ status: number | null; result: unknown }> {
      const { status, stdout } = await run(`${line} --json`);
      return { status, result: JSON.parse(stdout) };
    },
  };
}
