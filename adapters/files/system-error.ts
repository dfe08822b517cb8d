import { constants } from "node:os";
import { getSystemErrorMap } from "node:util";
import { IoFailed, messageOf, NotFound } from "../../core/errors.ts";
import { printable, quote } from "../../core/names.ts";

/** The system's name for a failure, such as `ENOSPC`, where it has one. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  if (typeof code === "string") return code;
  // A failed write on Deno has its number in the message and nowhere else.
  const errno = error instanceof Error && /\(os error (\d+)\)/.exec(error.message)?.[1];
  return errno ? Object.entries(constants.errno).find(([, n]) => n === +errno)?.[0] : undefined;
}

/** Whether the failure says that nothing is at the path. */
function isMissing(error: unknown): boolean {
  const code = codeOf(error);
  return code === "ENOENT" || code === "ENOTDIR";
}

/** A failure as the system would report it. Without `reason` it gets the system's own words. */
export function systemError(code: string, reason?: string): Error {
  return Object.assign(new Error(reason ?? code), { code, reason });
}

/** Words a failure: `Cannot write "/mnt/a/x": no space left on device (ENOSPC)`. */
export function ioFailed(action: string, path: string, cause: unknown): IoFailed {
  return new IoFailed(describe(action, path, cause), { code: codeOf(cause), cause });
}

/** Like {@link ioFailed}, but gives `NotFound` if nothing is at the path. */
export function notFoundOrFailed(
  action: string,
  path: string,
  cause: unknown,
): IoFailed | NotFound {
  if (!isMissing(cause)) return ioFailed(action, path, cause);
  return Object.assign(new NotFound(describe(action, path, cause), { cause }), {
    code: codeOf(cause),
  });
}

/** A rejection handler that lets failures with these codes pass. */
export function ignoring(...codes: string[]): (error: unknown) => undefined {
  return (error) => {
    if (!codes.includes(codeOf(error) ?? "")) throw error;
  };
}

function describe(action: string, path: string, cause: unknown): string {
  const code = codeOf(cause);
  const reason = (cause as { reason?: unknown } | null | undefined)?.reason;
  const words = typeof reason === "string" ? reason : wordsFor(code) ?? messageOf(cause);
  return `Cannot ${action} ${quote(path)}: ${printable(words)}${code ? ` (${code})` : ""}`;
}

let wordsByCode: Map<string | undefined, string> | undefined;

function wordsFor(code: string | undefined): string | undefined {
  wordsByCode ??= new Map([["EDQUOT", "disk quota exceeded"], ...getSystemErrorMap().values()]);
  return wordsByCode.get(code);
}
