/**
 * Markov chains that end in the loss of data. Their rates span many powers of ten, so nothing here
 * subtracts one large number from another (Grassmann, Taksar and Heyman, 1985).
 */
import { sumOver } from "./chance.ts";

/** Rates for each hour. The chain starts in state 0. */
export interface Chain {
  /** From one state to another. */
  readonly moves: readonly (readonly number[])[];
  /** From each state to the loss of data. */
  readonly losses: readonly number[];
}

type Matrix = readonly Float64Array[];

/** The series is summed for a step in which this many events are expected, to this many terms. */
const EVENTS_PER_STEP = 1 / 16;
const TERMS = 12;

/** The mean time to the loss of data. */
export function meanHoursToLoss(chain: Chain): number {
  const moves = chain.moves.map((row) => [...row]);
  const losses = [...chain.losses];
  const hours = losses.map(() => 1);
  // Each state in turn is taken out, and those that lead to it inherit its time and its exits.
  for (let last = losses.length - 1; last > 0; last--) {
    const exits = losses[last] + sumOver(0, last - 1, (to) => moves[last][to]);
    for (let from = 0; from < last; from++) {
      const share = moves[from][last] / exits;
      if (!share) continue;
      hours[from] += share * hours[last];
      losses[from] += share * losses[last];
      for (let to = 0; to < last; to++) moves[from][to] += share * moves[last][to];
    }
  }
  return hours[0] / losses[0];
}

/** The chance of a loss within `hours`: uniformization for a short step, which is then doubled. */
export function lossWithin({ moves, losses }: Chain, hours: number): number {
  const lost = losses.length;
  const rates = [...moves.map((row, from) => [...row, losses[from]]), Array(lost + 1).fill(0)];
  const exits = rates.map((row) => sumOver(0, lost, (to) => row[to]));
  const pace = 2 * Math.max(...exits);
  // However short the time, there must be steps enough to pass through every state.
  const doublings = Math.ceil(Math.log2(Math.max(pace * hours / EVENTS_PER_STEP, 16 * lost)));
  const events = pace * hours / 2 ** doublings;
  const jump = rates.map((row, from) =>
    Float64Array.from(row, (rate, to) => from === to ? 1 - exits[from] / pace : rate / pace)
  );
  let step: Matrix = jump.map((row, from) => row.map((_, to) => Number(from === to)));
  for (let term = TERMS; term > 0; term--) {
    step = multiply(jump, step).map((row, from) =>
      row.map((value, to) => Number(from === to) + value * events / term)
    );
  }
  step = normalize(step);
  for (let i = 0; i < doublings; i++) step = normalize(multiply(step, step));
  return step[0][lost];
}

function multiply(left: Matrix, right: Matrix): Matrix {
  return left.map((row) => {
    const product = new Float64Array(row.length);
    row.forEach((factor, via) => {
      for (let to = 0; factor > 0 && to < row.length; to++) product[to] += factor * right[via][to];
    });
    return product;
  });
}

/** Each row is a set of chances, so rounding must not let its sum drift from 1. */
function normalize(matrix: Matrix): Matrix {
  return matrix.map((row) => {
    const sum = row.reduce((total, value) => total + value);
    return row.map((value) => value / sum);
  });
}
