import type { StripelineError } from "../../core/errors.ts";

/** Something that went wrong with one item of a tree, while the work on the others went on. */
export interface Problem {
  readonly name: string;
  readonly error: StripelineError;
}
