/**
 * Every failure that a caller can meet, each with a `_tag` for `switch` and Effect's `catchTag`.
 * They are plain classes so that `coding` can throw them without loading a library.
 */

/** The base of all tagged errors. */
export abstract class StripelineError extends Error {
  abstract readonly _tag: string;

  override get name(): string {
    return this._tag;
  }
}

/** An argument, option, name or graph is not valid. Nothing was changed. */
export class InvalidInput extends StripelineError {
  readonly _tag = "InvalidInput";
}

/** A name, file or stored object does not exist. */
export class NotFound extends StripelineError {
  readonly _tag = "NotFound";
}

/** A file, member or stream could not be read or written. */
export class IoFailed extends StripelineError {
  readonly _tag = "IoFailed";
  /** The system's name for the cause, such as `ENOSPC`, where there is one. */
  readonly code: string | undefined;

  constructor(message: string, options: { code?: string; cause?: unknown } = {}) {
    super(message, options);
    this.code = options.code;
  }
}

/** Too little survives to give the bytes that were asked for. */
export class DataLost extends StripelineError {
  readonly _tag = "DataLost";
  /** The stored names that are affected. Empty where the data has no name, as in a codec. */
  readonly names: readonly string[];

  constructor(message: string, names: readonly string[] = []) {
    super(message);
    this.names = names;
  }
}

/** The members or the set file cannot be used as they are: foreign, not empty or unreadable. */
export class SetRefused extends StripelineError {
  readonly _tag = "SetRefused";
}

/** A later release wrote this set. */
export class NewerFormat extends StripelineError {
  readonly _tag = "NewerFormat";
}

/** Two groups of members each took writes without the other. */
export class Diverged extends StripelineError {
  readonly _tag = "Diverged";
}

/** So many members are away that new data could not survive one more loss. */
export class Unprotected extends StripelineError {
  readonly _tag = "Unprotected";
}

/** `reclaim` took this writer for dead. The write was not acknowledged and can be repeated. */
export class Fenced extends StripelineError {
  readonly _tag = "Fenced";

  constructor(
    message = "A reclaim took this writer for dead, and removed its work. Run it again.",
  ) {
    super(message);
  }
}

/** The pipeline ended, or its set was closed, before this request was done. */
export class Cancelled extends StripelineError {
  readonly _tag = "Cancelled";

  constructor(message = "The pipeline ended before this request was done") {
    super(message);
  }
}

/** One name that a command could not deal with, and why. */
export interface NamedFailure {
  readonly name: string;
  readonly error: StripelineError;
}

/** Work on many names went on to its end, but some of them failed. */
export class Incomplete<Report = unknown> extends StripelineError {
  readonly _tag = "Incomplete";
  readonly failures: readonly NamedFailure[];
  /** What was done. */
  readonly report: Report;

  constructor(failures: readonly NamedFailure[], report: Report) {
    const more = failures.length > 1 ? ` (and ${failures.length - 1} more)` : "";
    super(`${failures[0].error.message}${more}`);
    this.failures = failures;
    this.report = report;
  }
}

/** Whether the process ran out of something, which says nothing about the storage it was using. */
export function isExhaustion(error: unknown): boolean {
  return error instanceof IoFailed && ["EMFILE", "ENFILE", "ENOMEM"].includes(error.code ?? "");
}

/** Lets through the failures that one member may cause. Any other ends the whole operation. */
export function assertMemberFault(error: unknown): asserts error is IoFailed | NotFound {
  if (!(error instanceof IoFailed || error instanceof NotFound) || isExhaustion(error)) throw error;
}

/** The text of anything thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Guards an invariant. A failure is a bug in the program, never bad input or bad media. */
export function assert(condition: unknown, invariant: string): asserts condition {
  if (!condition) throw new Error(`Broken invariant: ${invariant}`);
}
