import { merge, Observable, Subject } from "rxjs";
import * as z from "zod";
import { Cancelled, InvalidInput } from "../core/errors.ts";
import { isThenable } from "../core/flow/stage.ts";
import { failItem, Ticket } from "../core/flow/ticket.ts";
import { defineOperator, policy, standingFor, subflow } from "../core/graph/define.ts";
import { contextIfAny } from "../core/graph/run/context.ts";
import type { Step } from "../core/graph/step.ts";

type Flow = Step<never, unknown>;

/** Gives each item to the flows that `choose` names by index, and merges what they give. */
function branching(
  flows: readonly Flow[],
  choose: (item: never) => readonly number[],
): Step<never, unknown> {
  return (source) =>
    new Observable((subscriber) => {
      const run = contextIfAny()?.run;
      // An arm that ends early, as by `take`, drops its items on purpose. The others still want them.
      const isDropped = (error: unknown): boolean =>
        error instanceof Cancelled && run?.isCutShort === true && !subscriber.closed;
      const inputs = flows.map(() => new Subject<never>());
      merge(...flows.map((flow, at) => flow(inputs[at]))).subscribe(subscriber);
      return source.subscribe({
        next(item) {
          const ticket = Ticket.claim();
          let chosen: readonly number[];
          try {
            chosen = choose(item);
          } catch (error) {
            return failItem(ticket, error, subscriber);
          }
          for (const at of chosen) {
            const arm = new Ticket();
            arm.adopt(ticket.hold());
            arm.excuse(isDropped);
            arm.deliver(inputs[at], item);
          }
          ticket.release();
        },
        error: (error) => subscriber.error(error),
        complete: () => inputs.forEach((input) => input.complete()),
      });
    });
}

const routing = defineOperator({
  name: "route",
  summary: "Sends each item down one of two flows.",
  gives: "branches",
  options: z.strictObject({
    when: policy<(item: never) => boolean>("predicate").describe("Decides for each item."),
    to: subflow().describe("Takes the items for which `when` holds."),
    otherwise: subflow().describe("Takes the rest. An empty flow passes them on as they are."),
  }),
}, ({ when, to, otherwise }) => branching([to, otherwise], (item) => armFor(when(item))));

function armFor(holds: boolean): readonly number[] {
  if (!isThenable(holds)) return holds ? [0] : [1];
  throw new InvalidInput("route: when gave a promise. Work out the answer in a stage() before it.");
}

/**
 * Sends each item down one of two flows, and merges what they give. Order is kept within each
 * flow, and not between them. If both end in sinks, it is a sink. Nest it for more ways.
 */
export const route = standingFor(routing, <In, A, B>(options: {
  when: (item: In) => boolean;
  to: Step<In, A>;
  otherwise: Step<In, B>;
}): Step<In, A | B> => routing(options) as Step<In, A | B>);

const fanning = defineOperator({
  name: "fanOut",
  summary: "Sends each item down every one of several flows.",
  gives: "branches",
  options: z.strictObject({ to: z.array(subflow()).min(1).describe("Each takes every item.") }),
}, ({ to }) => {
  const all = [...to.keys()];
  return branching(to, () => all);
});

/**
 * Sends each item down every flow, and merges what they give. They share the item, so none may
 * change it. It settles when all are done with it, so the slowest sets the pace. If all end in
 * sinks, it is a sink.
 */
export const fanOut = standingFor(
  fanning,
  <In, Out>(...to: Step<In, Out>[]): Step<In, Out> => fanning({ to }) as Step<In, Out>,
);
