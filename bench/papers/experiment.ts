/** A paper's headline experiment, and how its outcome is judged. */

/** One figure of a paper, beside ours. */
export interface Figure {
  /** What is measured, with its unit, such as "Write throughput, against RAID 5". */
  readonly metric: string;
  /** Where the paper has it, such as "Fig. 14". */
  readonly source: string;
  /** A number, or the range that the paper gives. */
  readonly paper: number | readonly [low: number, high: number];
  readonly ours: number;
  /** Ours with checksums and the journal, where that was measured. */
  readonly inFullSafety?: number;
  /** The value that would mean no effect: 1 for a ratio, 0 for a saving. None for an exact count. */
  readonly neutral?: number;
  /** Why they differ, if they do. */
  readonly reason?: string;
}

export interface Experiment {
  /** Such as `raid6l`. */
  readonly name: string;
  /** Authors, short title and year. */
  readonly paper: string;
  /** What is run, and what stands in for traces or hardware that are not to be had. */
  readonly setup: string;
  /** The quick form is smaller, and only shows that it all still runs. */
  run(options: { readonly isQuick: boolean }): Promise<readonly Figure[]>;
}

export type Verdict = "reproduced" | "same direction" | "not reproduced";

/** The same for every paper, so that no verdict is a matter of taste. */
const TOLERANCE = 0.2;
const TOLERANCE_OF_COUNTS = 0.02;

/**
 * Reproduced means that our effect, counted from the neutral value, is within 20% of the paper's.
 * A figure without a neutral value must be within 2%.
 */
export function verdictOn({ paper, ours, neutral }: Figure): Verdict {
  const [low, high] = typeof paper === "number" ? [paper, paper] : paper;
  const nearest = Math.min(high, Math.max(low, ours));
  const allowed = neutral === undefined
    ? TOLERANCE_OF_COUNTS * nearest
    : TOLERANCE * (nearest - neutral);
  if (Math.abs(ours - nearest) <= Math.abs(allowed)) return "reproduced";
  return neutral !== undefined && (ours - neutral) * (nearest - neutral) > 0
    ? "same direction"
    : "not reproduced";
}
