import type { OperatorFunction } from "rxjs";
import { InvalidInput } from "../errors.ts";
import { defineDesign, type Design } from "./design.ts";
import { printDesign, type PrintedPipeline, type PrintOptions } from "./print.ts";
import type { RunOptions, RunReport } from "./run/options.ts";
import { runFlow } from "./run/run-flow.ts";
import { supervisor } from "./run/supervisor.ts";
import { checkWiring } from "./wiring.ts";

/** A source, operators and a sink. Making one touches nothing, and it can be run many times. */
export interface Pipeline {
  readonly name: string;
  readonly summary: string;
  /**
   * Opens the sources and sinks, moves every item, and closes them. Resolves once all is durable.
   * If only some files fail, the rest are moved, and it rejects with `Incomplete`.
   */
  run(options?: RunOptions): Promise<RunReport>;
  /** Gives it as data that `loadPipeline` turns back into the same pipeline. */
  print(options?: PrintOptions): PrintedPipeline;
  /** Throws an `InvalidInput` if its steps do not fit together. `run` does this first. */
  check(): void;
}

/** What a pipeline is called. */
export interface Title {
  readonly name?: string;
  readonly summary?: string;
}

/** Makes a pipeline of a flow that starts with a source and ends with a sink. */
export function pipelineOf(
  flow: OperatorFunction<never, unknown>,
  { name = "pipeline", summary = "" }: Title = {},
): Pipeline {
  const design: Design = defineDesign({ name, summary, flows: { pipeline: flow } });
  const pipeline: Pipeline = {
    name,
    summary,
    async run(options = {}) {
      checkSignals(options);
      const start = (options: RunOptions): Promise<RunReport> => {
        pipeline.check();
        return runFlow(flow, options);
      };
      return await (supervisor()?.(pipeline, options, start) ?? start(options));
    },
    print(options) {
      const { flows, ...rest } = printDesign(design, options);
      return { ...rest, pipeline: flows.pipeline };
    },
    check() {
      const faults = checkWiring(flow, "pipeline").map((it) => it.message);
      if (faults.length > 0) throw new InvalidInput(faults.join("\n"));
    },
  };
  return pipeline;
}

function checkSignals({ stop, signal }: RunOptions): void {
  for (const [name, value] of Object.entries({ stop, signal })) {
    if (!value || typeof value.throwIfAborted === "function") continue;
    const got = value instanceof AbortController ? "its controller" : typeof value;
    throw new InvalidInput(`${name} must be an AbortSignal, got ${got}`);
  }
}

/** Whether `value` is a pipeline, made by this copy of the library or by another. */
export function isPipeline(value: unknown): value is Pipeline {
  const { run, print, check } = Object(value) as Partial<Pipeline>;
  return [run, print, check].every((method) => typeof method === "function");
}
