import { checkNumber, type Draw } from "./draw.ts";

/** Makes what gives the milliseconds from each request to the next. */
export type Arrivals = (draw: Draw) => () => number;

const LEAST_RATE = 1e-6;

/** Independent arrivals, `perSecond` on average. */
export function poisson(perSecond: number): Arrivals {
  checkNumber("perSecond", perSecond, LEAST_RATE);
  return (draw) => () => exponential(draw, 1000 / perSecond);
}

/** The options of {@link bursty}. Each is a mean. */
export interface Bursts {
  /** The rate within a burst. */
  readonly perSecond?: number;
  readonly burstRequests?: number;
  readonly idleMs?: number;
}

/** Poisson bursts of geometric length, with exponential pauses between them. */
export function bursty(
  { perSecond = 200, burstRequests = 20, idleMs = 2000 }: Bursts = {},
): Arrivals {
  checkNumber("perSecond", perSecond, LEAST_RATE);
  checkNumber("burstRequests", burstRequests, 1);
  checkNumber("idleMs", idleMs, 0);
  return (draw) => () => exponential(draw, draw() * burstRequests < 1 ? idleMs : 1000 / perSecond);
}

function exponential(draw: Draw, mean: number): number {
  return -mean * Math.log1p(-draw());
}
