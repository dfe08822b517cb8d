import * as z from "zod";
import { InvalidInput } from "../errors.ts";
import { make, type Signature } from "./define.ts";
import { type Definition, definitions, descriptions, flowSteps } from "./description.ts";
import { chain } from "./flow.ts";
import { type Pipeline, pipelineOf, type Title } from "./pipeline.ts";
import type { RunContext } from "./run/context.ts";
import { type Feed, feeding } from "./run/feed.ts";
import { iterate } from "./run/iterate.ts";
import type { RunOptions } from "./run/options.ts";
import { type Shorthand, type ShorthandArgument, spellOut } from "./shorthand.ts";
import { defineSink, type EndOfPipeline } from "./sink.ts";
import type { Step } from "./step.ts";

/** Where a pipeline's items come from, and the operators that they have passed so far. */
export interface Source<T> {
  /** Adds operators. Call it again for more than six. */
  pipe<A>(a: Step<T, A>): Source<A>;
  pipe<A, B>(a: Step<T, A>, b: Step<A, B>): Source<B>;
  pipe<A, B, C>(a: Step<T, A>, b: Step<A, B>, c: Step<B, C>): Source<C>;
  pipe<A, B, C, D>(a: Step<T, A>, b: Step<A, B>, c: Step<B, C>, d: Step<C, D>): Source<D>;
  pipe<A, B, C, D, E>(
    ...steps: [Step<T, A>, Step<A, B>, Step<B, C>, Step<C, D>, Step<D, E>]
  ): Source<E>;
  pipe<A, B, C, D, E, F>(
    ...steps: [Step<T, A>, Step<A, B>, Step<B, C>, Step<C, D>, Step<D, E>, Step<E, F>]
  ): Source<F>;
  /** Ends the pipeline with a sink, or with a flow or branches that all end in sinks. */
  to(sink: Step<T, EndOfPipeline>, title?: Title): Pipeline;
  /**
   * Runs with a loop as the sink. An item is acknowledged when the loop asks for the next one.
   * Leaving the loop aborts the run, and waits until all is closed.
   */
  items(options?: RunOptions): AsyncGenerator<T, void, undefined>;
}

const toLoop = defineSink({
  name: "loop",
  summary: "A program's own loop.",
  options: z.object({ write: z.custom<(item: never) => Promise<void>>() }),
}, ({ write }) => ({ write, keepsItems: true }));

/** What opening a source gives: its items, alone or with more about them. */
export type Opened<T> = Iterable<T> | AsyncIterable<T> | Feed<T>;

/**
 * Makes a source that checks its options, and can be printed and loaded. `open` is called when a
 * pipeline runs, and not before. Items are pulled only as fast as the sinks take them.
 */
export function defineSource<
  Schema extends z.ZodType,
  T,
  Main extends keyof z.input<Schema> = never,
>(
  signature: Signature<Schema> & Shorthand<Main> & { readonly gives?: string },
  open: (options: z.output<Schema>, context: RunContext) => Opened<T> | Promise<Opened<T>>,
): (...options: ShorthandArgument<Schema, Main>) => Source<T> {
  const definition: Definition = {
    ...signature,
    role: "source",
    create: (options: z.output<Schema>) => () => feeding((context) => open(options, context)),
  };
  const factory = (options?: unknown): Source<T> =>
    sourceOf(make(definition, spellOut(signature, options)));
  definitions.set(factory, definition);
  return factory;
}

/** Gives a flow that starts with a source the methods of one. */
export function sourceOf<T>(flow: object): Source<T> {
  const followedBy = (steps: readonly unknown[]): Step<unknown, unknown> => {
    for (const step of steps) checkIsStep(step);
    return chain([...flowSteps.get(flow) ?? [flow], ...steps]);
  };
  return Object.assign(flow, {
    pipe: (...steps: unknown[]) => sourceOf<never>(followedBy(steps)),
    to: (sink: unknown, title?: Title) => pipelineOf(followedBy([sink]), title),
    items: ({ signal, ...options }: RunOptions = {}) =>
      iterate<T>((write, leaving) =>
        pipelineOf(followedBy([toLoop({ write })]))
          .run({ ...options, signal: signal ? AbortSignal.any([signal, leaving]) : leaving })
      ),
  });
}

/** Scripts run without the compiler, so its simplest findings are made again here. */
function checkIsStep(step: unknown): void {
  if (typeof step !== "function") {
    throw new InvalidInput(`A step must be an operator or a sink, got ${typeof step}`);
  }
  const uncalled = definitions.get(step);
  if (uncalled) {
    throw new InvalidInput(`The ${uncalled.role} "${uncalled.name}" needs calling: add ()`);
  }
  const { role, name } = descriptions.get(step)?.definition ?? {};
  if (role === "policy") throw new InvalidInput(`"${name}" is a policy, not a step`);
}
