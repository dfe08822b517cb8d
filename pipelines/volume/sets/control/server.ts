import { randomBytes } from "node:crypto";
import { createServer, type Socket } from "node:net";
import process from "node:process";
import { codeOf } from "../../../../adapters/files/system-error.ts";
import { userDirectory } from "../../../../adapters/files/user-directory.ts";
import { listenOnSocket } from "../../../../adapters/nbd/listen.ts";
import { Cancelled, messageOf, type StripelineError } from "../../../../core/errors.ts";
import { validate } from "../../../../core/schema.ts";
import { MiB } from "../../../../core/units.ts";
import type { OperationOptions, Progress } from "../../../archive/operation.ts";
import { findOwner, type Notice, post, takeDown } from "./notices.ts";
import { receive, Request, send } from "./protocol.ts";

const PROGRESS_MS = 100;

export type Answer = (request: Request, operation: OperationOptions) => Promise<unknown>;

/** An owner's control socket. It does not keep the process alive. */
export interface Control {
  announce(notice: Omit<Notice, "pid">): void;
  /** Tells those who are waiting for an answer. */
  warn(message: string): void;
  /** Takes no more calls. Those under way are still answered. */
  close(): void;
}

export async function listenForCommands(answer: Answer): Promise<Control> {
  const path = `${userDirectory()}/${process.pid}-${randomBytes(4).toString("hex")}`;
  (await findOwner(({ pid }) => !isRunning(pid)))?.socket.destroy();
  const callers = new Set<Socket>();
  const server = createServer((socket) => {
    socket.on("close", () => callers.delete(socket)).unref();
    receive(socket, MiB, (request) => {
      if (!callers.has(socket)) serve(socket, request, answer);
      callers.add(socket);
    });
  });
  await listenOnSocket(server, path);
  server.on("error", () => {}).unref();
  let isClosed = false;
  return {
    announce: (notice) => isClosed || post(path, { ...notice, pid: process.pid }),
    warn: (warning) => callers.forEach((socket) => send(socket, { warning })),
    close() {
      isClosed = true;
      server.close();
      takeDown(path);
    },
  };
}

async function serve(socket: Socket, request: unknown, answer: Answer): Promise<void> {
  const aborter = new AbortController();
  socket.on("close", () => aborter.abort(new Cancelled("The command that asked has gone")));
  let dueMs = 0;
  const onProgress = (progress: Progress): void => {
    if (performance.now() < dueMs || socket.writableLength > 0) return;
    dueMs = performance.now() + PROGRESS_MS;
    send(socket, { progress });
  };
  send(socket, {});
  try {
    const checked = validate(Request, request, "A request to the owner");
    send(socket, { result: await answer(checked, { signal: aborter.signal, onProgress }) });
  } catch (error) {
    const tag = (error as StripelineError | undefined)?._tag;
    send(socket, { error: { tag, message: messageOf(error), code: codeOf(error) } });
  }
  socket.end();
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== "ESRCH";
  }
}
