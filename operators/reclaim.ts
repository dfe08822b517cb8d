import { lastValueFrom, type Observable, type OperatorFunction, toArray } from "rxjs";
import * as z from "zod";
import { stage } from "../core/flow/stage.ts";
import { defineOperator, policy, subflow } from "../core/graph/define.ts";

/** A unit of space that can be freed as a whole, such as a segment. */
export interface Candidate {
  readonly bytes: number;
  /** How much of it is still needed, and so has to move first. */
  readonly liveBytes: number;
}

/** Chooses which candidates are worth freeing. */
export type VictimPolicy = <C extends Candidate>(candidates: readonly C[]) => C[];

/** One look at some space, and the means to give part of it back. */
export interface ReclaimRound<Result> {
  readonly candidates: readonly Candidate[];
  /** What is still live in the victims, as a source. */
  evacuate(victims: readonly Candidate[]): Observable<unknown>;
  /** Frees the victims. `moved` is what came out of the flow that their live content went into. */
  release(victims: readonly Candidate[], moved: readonly unknown[]): Promise<Result>;
}

const Options = z.strictObject({
  victims: policy<VictimPolicy>("victims").describe("Chooses what to free."),
  through: subflow().describe("Makes the victims' live content durable elsewhere."),
});

/**
 * Gives space back, one round at a time: chooses victims, moves their live content through a
 * flow, and frees them only after that flow has ended well. A round that fails frees nothing.
 */
export const reclaim = defineOperator(
  { name: "reclaim", summary: "Moves live data out of space and frees it.", options: Options },
  <Result>(
    { victims: choose, through }: z.output<typeof Options>,
  ): OperatorFunction<ReclaimRound<Result>, Result> =>
    stage(async (round) => {
      const victims = choose(round.candidates);
      const live = round.evacuate(victims) as Observable<never>;
      return round.release(victims, await lastValueFrom(live.pipe(through, toArray())));
    }),
);
