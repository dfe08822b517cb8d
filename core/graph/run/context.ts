import { setMaxListeners } from "node:events";
import { InvalidInput, type NamedFailure } from "../../errors.ts";
import type { RunOptions, StepReport } from "./options.ts";

/** What a source or sink knows of the run that opens it. */
export interface RunContext {
  /** Aborts when sources are to give no more: the run is being stopped, has failed or is over. */
  readonly signal: AbortSignal;
  /** Aborts when what is under way is to be given up: the run has failed, or was aborted. */
  readonly cancelled: AbortSignal;
  /** The paths that sinks write to. They add their own, and sources do not walk into them. */
  readonly outputs: string[];
  /** Whether a source acts on settled items, as by committing offsets. Known once sinks open. */
  readonly acknowledges: boolean;
  /** Whether the run was told to stop, so that a stream may have ended short. */
  readonly isStopped: boolean;
  /** Whether an item has failed alone, so that a stream made of the rest may have a hole. */
  readonly isIncomplete: boolean;
  warn(message: string): void;
  /** Adds to this step's throughput, for bytes that are not in the items themselves. */
  count(bytes: number): void;
  /** Reports something that could not become an item. The run goes on, and ends `Incomplete`. */
  fail(failure: NamedFailure): void;
  /** Reports that data was stored with less than its full redundancy. */
  degrade(): void;
  /** Calls `close` when the run ends, however it does, after all that was deferred later. */
  defer(close: () => unknown): void;
}

/** The live counters of one step. */
export type Gauge = { -readonly [Key in keyof StepReport]: StepReport[Key] };

/** The state that the steps of one run share. */
export class Run {
  readonly options: RunOptions;
  readonly ending: AbortController = new AbortController();
  readonly cancelling: AbortController = new AbortController();
  readonly outputs: string[] = [];
  readonly failures: NamedFailure[] = [];
  /** Each ends when a source or sink has opened, or has failed to. */
  readonly opening: Record<"source" | "sink", Promise<unknown>[]> = { source: [], sink: [] };
  /** What must end before anything is closed. None of them rejects. */
  readonly work: Promise<unknown>[] = [];
  readonly closers: (() => unknown)[] = [];
  acknowledges = false;
  isStopped = false;
  isDegraded = false;
  /** Set when an operator such as `take` wants no more, which cancels the items before it. */
  isCutShort = false;

  constructor(options: RunOptions) {
    this.options = options;
    // One listener for each source or sink is no leak.
    setMaxListeners(0, this.ending.signal, this.cancelling.signal);
  }

  warn(message: string): void {
    if (this.options.onWarning) this.options.onWarning(message);
    else console.warn(`stripeline: ${message}`);
  }
}

/** One step's view of its run. */
export class StepContext implements RunContext {
  readonly run: Run;
  readonly gauge: Gauge;

  constructor(run: Run, gauge: Gauge) {
    this.run = run;
    this.gauge = gauge;
  }

  get signal(): AbortSignal {
    return this.run.ending.signal;
  }

  get cancelled(): AbortSignal {
    return this.run.cancelling.signal;
  }

  get outputs(): string[] {
    return this.run.outputs;
  }

  get acknowledges(): boolean {
    return this.run.acknowledges;
  }

  get isStopped(): boolean {
    return this.run.isStopped;
  }

  get isIncomplete(): boolean {
    return this.run.failures.length > 0;
  }

  // Bound, so that they can be taken apart and passed on.
  readonly warn = (message: string): void => this.run.warn(message);
  readonly count = (bytes: number): void => void (this.gauge.bytes += bytes);
  readonly fail = (failure: NamedFailure): void => void this.run.failures.push(failure);
  readonly degrade = (): void => void (this.run.isDegraded = true);
  readonly defer = (close: () => unknown): void => void this.run.closers.push(close);
}

let subscribing: StepContext | undefined;

/** Makes `context` known to the step that `subscribe` starts. */
export function within<T>(context: StepContext | undefined, subscribe: () => T): T {
  const outer = subscribing;
  subscribing = context;
  try {
    return subscribe();
  } finally {
    subscribing = outer;
  }
}

/** The context of the step that is being subscribed to, if a pipeline is running it. */
export function contextIfAny(): StepContext | undefined {
  return subscribing;
}

/** The context of the source or sink that is being subscribed to. */
export function currentContext(): StepContext {
  if (subscribing) return subscribing;
  throw new InvalidInput("Sources and sinks run only in a pipeline: source.to(sink).run()");
}

/** The bytes that an item is seen to hold. */
export function bytesOf(item: unknown): number {
  if (typeof item === "string") return item.length;
  if (typeof item !== "object" || item === null) return 0;
  if (Array.isArray(item)) return item.reduce((sum: number, it) => sum + bytesOf(it), 0);
  const sized = item as { payloadBytes?: unknown; byteLength?: unknown; value?: Uint8Array | null };
  const bytes = sized.payloadBytes ?? sized.byteLength ?? sized.value?.byteLength;
  return typeof bytes === "number" ? bytes : 0;
}
