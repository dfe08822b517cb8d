import * as errors from "../../../../core/errors.ts";
import { GiB } from "../../../../core/units.ts";
import type { OperationOptions } from "../../../archive/operation.ts";
import type { Owner } from "./notices.ts";
import { receive, Reply, type Request, send } from "./protocol.ts";

const AWAKE_MS = 30_000;

export interface Asking extends OperationOptions {
  readonly onWarning?: (message: string) => void;
}

/** Has the owner do something, and hangs up. It is `Cancelled` if the owner ends first. */
export function ask(
  { socket, pid }: Owner,
  request: Request,
  { signal, onProgress, onWarning }: Asking,
): Promise<unknown> {
  let timer: ReturnType<typeof setTimeout>;
  let abort: () => void;
  return new Promise((resolve, reject) => {
    const who = `The volume's owner, process ${pid},`;
    timer = setTimeout(() => reject(new errors.IoFailed(`${who} does not answer`)), AWAKE_MS);
    signal?.addEventListener("abort", abort = () => reject(signal.reason));
    signal?.throwIfAborted();
    const onEnd = (): void => reject(new errors.Cancelled(`${who} has ended`));
    if (socket.on("close", onEnd).destroyed) onEnd();
    receive(socket, GiB / 4, (message) => {
      const reply = Reply.safeParse(message).data;
      if (!reply) return reject(new errors.IoFailed(`${who} gave an answer that makes no sense`));
      const { progress, warning, result, error } = reply;
      clearTimeout(timer);
      if (progress) onProgress?.(progress);
      if (warning) onWarning?.(warning);
      if (error) reject(revive(error));
      if (result) resolve(result);
    });
    send(socket, request);
  }).finally(() => {
    clearTimeout(timer);
    signal?.removeEventListener("abort", abort);
    socket.destroy();
  });
}

function revive({ tag, message, code }: NonNullable<Reply["error"]>): Error {
  const { Cancelled, DataLost, Diverged, InvalidInput, NewerFormat, NotFound, SetRefused } = errors;
  const types = { Cancelled, DataLost, Diverged, InvalidInput, NewerFormat, NotFound, SetRefused };
  const type = Object.entries(types).find(([name]) => name === tag)?.[1];
  return type ? new type(message) : new errors.IoFailed(message, { code });
}
