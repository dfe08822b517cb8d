/** Where a script's imports come from. */
import type { ResolveFnOutput, ResolveHookContext } from "node:module";

/** Always the command's own, so that there is one copy of the library's state. */
export const OURS = /^stripeline(?:\/|$)/;
/** The command's own, if the script's folder has none. */
export const LENT = /^(?:rxjs|zod|ix|effect)(?:\/|$)/;

/** Resolves as if this package had asked. */
export function fromHere<Context extends object>(context: Context): Context {
  return { ...context, parentURL: import.meta.url };
}

/** The hook for runtimes that resolve synchronously. */
export function resolveNow(
  specifier: string,
  context: ResolveHookContext,
  next: (specifier: string, context?: Partial<ResolveHookContext>) => ResolveFnOutput,
): ResolveFnOutput {
  if (OURS.test(specifier)) return next(specifier, fromHere(context));
  try {
    return next(specifier, context);
  } catch (error) {
    if (!LENT.test(specifier)) throw error;
    return next(specifier, fromHere(context));
  }
}
