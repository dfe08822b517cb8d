import { Observable } from "rxjs";
import * as z from "zod";
import { type Failure, Ticket } from "../../core/flow/ticket.ts";
import { definePolicy } from "../../core/graph/define.ts";
import type { Candidate, ReclaimRound, VictimPolicy } from "../reclaim.ts";
import type { Band } from "./band.ts";
import { Patch } from "./patch.ts";

/** The most candidates that a round offers. */
export const ROUND_STRIPES = 64;

export const AtOnce = z.int().min(1).max(ROUND_STRIPES);

/** Takes candidates in the order in which their backlog offers them. */
export const nextInLine = definePolicy({
  name: "nextInLine",
  kind: "victims",
  summary: "Takes the first few, in the order in which they are offered.",
  options: z.strictObject({ count: AtOnce.describe("How many.") }),
}, ({ count }): VictimPolicy => (candidates) => candidates.slice(0, count));

interface Offer extends Candidate {
  readonly band: Band;
}

/**
 * A round for `reclaim` whose victims go on as patches, one for each band. A band only says what
 * to lock: `collect` fills it in. `done` hears which were chosen, once all went well.
 */
export function roundOf(
  kind: Patch["kind"],
  bands: readonly Band[],
  blockBytes: number,
  done: (chosen: readonly Band[]) => Promise<void> | void,
): ReclaimRound<void> {
  const candidates = bands.map((band): Offer => {
    const bytes = band.stripe.codec.code.dataCells.length * band.count * blockBytes;
    return { band, bytes, liveBytes: bytes };
  });
  const bandsIn = (victims: readonly Candidate[]): Band[] =>
    victims.map((it) => (it as Offer).band);
  return {
    candidates,
    evacuate: (victims) => patchesOf(kind, bandsIn(victims).map((band) => [band])),
    release: async (victims) => await done(bandsIn(victims)),
  };
}

/** A patch for each list of bands. It ends only once all have, so that no round runs beside the next. */
export function patchesOf(
  kind: Patch["kind"],
  bands: Band[][] | Promise<Band[][]>,
): Observable<Patch> {
  return new Observable((subscriber) => {
    const send = (own: Band[]): Promise<Failure | undefined> =>
      new Promise((resolve) => {
        const ticket = new Ticket();
        ticket.answerTo(resolve);
        ticket.deliver(subscriber, new Patch(kind, own, ticket));
      });
    const sendAll = (all: Band[][]): Promise<(Failure | undefined)[]> => Promise.all(all.map(send));
    (Array.isArray(bands) ? sendAll(bands) : bands.then(sendAll)).then((outcomes) => {
      const failure = outcomes.find((it) => it);
      if (failure) subscriber.error(failure.error);
      else subscriber.complete();
    }, (error) => subscriber.error(error));
  });
}
