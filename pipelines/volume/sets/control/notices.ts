/** Beside its socket each owner posts what it holds, so that any name for a member leads to it. */
import { readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { once } from "node:events";
import * as z from "zod";
import { codeOf } from "../../../../adapters/files/system-error.ts";
import { userDirectory } from "../../../../adapters/files/user-directory.ts";

const Notice = z.object({ pid: z.int(), set: z.string(), keys: z.array(z.string()) });

/** `keys` are the identities of its members, and the paths of its set files. */
export type Notice = z.output<typeof Notice>;

/** A live owner. The caller closes the connection. */
export interface Owner extends Notice {
  readonly socket: Socket;
}

export function post(socketPath: string, notice: Notice): void {
  writeFileSync(`${socketPath}.new`, JSON.stringify(notice), { mode: 0o600 });
  renameSync(`${socketPath}.new`, `${socketPath}.json`);
}

export function takeDown(socketPath: string): void {
  for (const end of [".json", ""]) rmSync(`${socketPath}${end}`, { force: true });
}

/** Connects to the first owner that is `wanted`, and clears away the dead that it meets. */
export async function findOwner(wanted: (notice: Notice) => boolean): Promise<Owner | undefined> {
  for (const [path, notice] of notices()) {
    if (!wanted(notice)) continue;
    const socket = connect({ path });
    const failure = await once(socket, "connect").then(() => undefined, (error) => error);
    if (!failure) return { ...notice, socket: socket.on("error", () => {}) };
    socket.destroy();
    // A notice goes up only once its socket listens.
    if (["ECONNREFUSED", "ENOENT"].includes(codeOf(failure) ?? "")) takeDown(path);
  }
}

function notices(): [string, Notice][] {
  const directory = orNothing(() => userDirectory({ make: false }));
  return (directory ? readdirSync(directory) : []).flatMap((name): [string, Notice][] => {
    const path = `${directory}/${name}`;
    const notice = name.endsWith(".json") &&
      orNothing(() => Notice.parse(JSON.parse(readFileSync(path, "utf8"))));
    return notice ? [[path.slice(0, -".json".length), notice]] : [];
  });
}

function orNothing<T>(get: () => T): T | undefined {
  try {
    return get();
  } catch {
    return undefined;
  }
}
