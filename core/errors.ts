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
}

/** The text of anything thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Guards an invariant. A failure is a bug in the program, never bad input or bad media. */
export function assert(condition: unknown, invariant: string): asserts condition {
  if (!condition) throw new Error(`Broken invariant: ${invariant}`);
}
