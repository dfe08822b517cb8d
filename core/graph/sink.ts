import type * as z from "zod";
import { make, type Signature } from "./define.ts";
import { type Definition, definitions, type Items } from "./description.ts";
import type { RunContext } from "./run/context.ts";
import { type SinkWriter, writing } from "./run/writer.ts";
import { type Shorthand, type ShorthandArgument, spellOut } from "./shorthand.ts";
import type { Step } from "./step.ts";

/** What a sink gives: nothing. No value has this type, which tells a sink from an operator. */
export interface EndOfPipeline {
  readonly "a sink": never;
}

/** Where items end. It is a step like any other, so a `flow` that ends in a sink is one too. */
export type Sink<T> = Step<T, EndOfPipeline>;

/**
 * Makes a sink that checks its options, and can be printed and loaded. `open` is called when a
 * pipeline runs, after its sources have opened and before they give an item.
 */
export function defineSink<Schema extends z.ZodType, T, Main extends keyof z.input<Schema> = never>(
  signature: Signature<Schema> & Shorthand<Main> & Pick<Items, "takes">,
  open: (options: z.output<Schema>, context: RunContext) => SinkWriter<T> | Promise<SinkWriter<T>>,
): (...options: ShorthandArgument<Schema, Main>) => Sink<T> {
  const definition: Definition = {
    ...signature,
    role: "sink",
    create: (options: z.output<Schema>) => writing((context) => open(options, context)),
  };
  const factory = (options?: unknown): Sink<T> =>
    make(definition, spellOut(signature, options)) as Sink<T>;
  definitions.set(factory, definition);
  return factory;
}
