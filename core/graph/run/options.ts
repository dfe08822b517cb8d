/** What a run is told, and what it tells. */

/** How far one step has come. */
export interface StepReport {
  /** The name in graphs, or `(inline)` for a plain function. */
  readonly name: string;
  readonly role: "source" | "operator" | "sink";
  /** How many sub-flows deep it stands. */
  readonly depth: number;
  /** The items that it gave. For a sink, those stored; for a step that branches, those taken. */
  readonly items: number;
  /** Their bytes, where they have any. */
  readonly bytes: number;
  /** The items that it has taken and not yet passed on. */
  readonly queued: number;
}

/** How far a run has come. */
export interface RunReport {
  readonly elapsedMs: number;
  /** Whether `stop` came before it was over, so that items may have been left out. */
  readonly isStopped: boolean;
  /** Whether a sink stored something with less than its full redundancy. */
  readonly isDegraded: boolean;
  /** In the order of the graph, each step before those of its sub-flows. */
  readonly steps: readonly StepReport[];
}

/** How much a source may have under way. */
export interface InFlight {
  /** 32 MiB by default. */
  readonly bytes?: number;
  /** 128 by default. Those that wait for a batch to fill do not count. */
  readonly items?: number;
}

/** Options of `Pipeline.run`. */
export interface RunOptions {
  /** Ends the sources. What is under way is stored, and the run resolves with `isStopped`. */
  readonly stop?: AbortSignal;
  /** Gives up what is under way, and rejects with the signal's reason. What is stored stays. */
  readonly signal?: AbortSignal;
  /** How long a run that has failed or was aborted waits for its steps to give up: 5 s. */
  readonly graceMs?: number;
  /** Called four times a second. */
  readonly onProgress?: (report: RunReport) => void;
  /** By default `console.warn` hears of warnings. */
  readonly onWarning?: (message: string) => void;
  /** Replaces each source's own bounds. */
  readonly inFlight?: InFlight;
  /** The values of the resources that the graph names with `given`. */
  readonly given?: Readonly<Record<string, unknown>>;
}
