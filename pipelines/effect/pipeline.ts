import type * as Effect from "effect/Effect";
import type * as Stream from "effect/Stream";
import type { Pipeline } from "../../core/graph/pipeline.ts";
import type { RunOptions, RunReport } from "../../core/graph/run/options.ts";
import type { Source } from "../../core/graph/source.ts";
import { fromItems } from "../endpoints/memory.ts";
import { attempt, type Failure, feed, under } from "./bridge.ts";

/** Runs a pipeline. Interruption gives up what is under way, and waits until all is closed. */
export function runPipeline(
  pipeline: Pipeline,
  options?: RunOptions,
): Effect.Effect<RunReport, Failure> {
  return attempt((signal) => pipeline.run(under(signal, options)));
}

/**
 * Runs the pipeline that `build` makes of a stream, which is pulled only as fast as the sinks take
 * its items. If the stream fails, so does this, with the same cause.
 */
export function runStream<Item, E, R>(
  stream: Stream.Stream<Item, E, R>,
  build: (source: Source<Item>) => Pipeline,
  options?: RunOptions,
): Effect.Effect<RunReport, E | Failure, R> {
  return feed(stream, (items, signal) => build(fromItems(items)).run(under(signal, options)));
}
