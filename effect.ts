/**
 * Stripeline for Effect programs: scoped resources, streams and typed errors, as a thin layer over
 * the promise API. Options, reports and error classes are those of `stripeline`.
 *
 * @example
 * ```ts
 * import * as Effect from "effect/Effect";
 * import { createArchive } from "stripeline/effect";
 *
 * const program = Effect.gen(function* () {
 *   const archive = yield* createArchive({ members: ["a", "b", "c"] });
 *   yield* archive.write("hello.txt", "Hello");
 *   return yield* archive.read("hello.txt");
 * });
 * await Effect.runPromise(Effect.scoped(program));
 * ```
 *
 * @module
 */
export {
  type Appender,
  type Archive,
  attachArchive,
  createArchive,
  openArchive,
} from "./pipelines/effect/archive.ts";
export { attempt, type Failure } from "./pipelines/effect/bridge.ts";
export { runPipeline, runStream } from "./pipelines/effect/pipeline.ts";
export { attachVolume, createVolume, openVolume, type Volume } from "./pipelines/effect/volume.ts";
