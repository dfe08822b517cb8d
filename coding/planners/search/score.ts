import { columnOf } from "../../code.ts";
import { cellsIn, type Problem, Role } from "../problem.ts";

/** What a choice of reads costs. */
export interface Score {
  /** The cells read. */
  readonly total: number;
  /** The weighted reads of the busiest disk. */
  readonly max: number;
}

/** Orders scores: negative if `a` is the better. Reading more never improves a score. */
export type Goal = (a: Score, b: Score) => number;

/** Khan's goal. */
export const fewestReads: Goal = (a, b) => a.total - b.total;
/** The C-algorithm's goal. */
export const fewestThenEven: Goal = (a, b) => a.total - b.total || a.max - b.max;
/** The U-algorithm's goal. */
export const evenThenFewest: Goal = (a, b) => a.max - b.max || a.total - b.total;

/** The reads of a stripe as sets of cells come and go. A cell in several sets is read once. */
export class Tally {
  /** The reads of each column, starting from its wanted survivors. */
  readonly loads: Int32Array;
  readonly #problem: Problem;
  readonly #uses: Int32Array;

  constructor(problem: Problem) {
    this.#problem = problem;
    this.#uses = new Int32Array(problem.roles.length);
    this.loads = new Int32Array(problem.code.columns);
    this.add(cellsIn(problem.roles, Role.wanted));
  }

  /** Adds a set, and appends to `changed` the cells that were not being read. */
  add(cells: readonly number[], changed?: number[]): void {
    for (const cell of cells) {
      if (this.#uses[cell]++ > 0) continue;
      this.loads[columnOf(this.#problem.code, cell)]++;
      changed?.push(cell);
    }
  }

  /** Takes back a set, and appends to `changed` the cells that are no longer read. */
  remove(cells: readonly number[], changed?: number[]): void {
    for (const cell of cells) {
      if (--this.#uses[cell] > 0) continue;
      this.loads[columnOf(this.#problem.code, cell)]--;
      changed?.push(cell);
    }
  }

  score(): Score {
    let total = 0;
    let max = 0;
    for (let column = 0; column < this.loads.length; column++) {
      total += this.loads[column];
      max = Math.max(max, this.loads[column] * this.#problem.weights[column]);
    }
    return { total, max };
  }
}

/** The best reads found so far, which the stages of a search hand on to one another. */
export class Best {
  extra: readonly number[] = [];
  score: Score = { total: Infinity, max: Infinity };
  readonly problem: Problem;
  readonly goal: Goal;

  constructor(problem: Problem, goal: Goal) {
    this.problem = problem;
    this.goal = goal;
  }

  isBeatenBy(score: Score): boolean {
    return this.goal(score, this.score) < 0;
  }

  /** Keeps these spare cells if they are strictly better. */
  offer(extra: readonly number[]): void {
    const tally = new Tally(this.problem);
    tally.add(extra);
    const score = tally.score();
    if (!this.isBeatenBy(score)) return;
    this.score = score;
    this.extra = [...extra];
  }
}
