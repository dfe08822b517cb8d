import { columnOf } from "../../code.ts";
import { cellsIn, type Problem, Role } from "../problem.ts";
import { type Score, Tally } from "./score.ts";
import { indexOf, type Sparse } from "./sparse.ts";

/** A set of spare cells as bits. Each column has whole words, so its load is a count of bits. */
export type Mask = readonly number[];

/** Small enough that every engine keeps a word unboxed. */
const WORD_BITS = 30;

/** Makes and scores the masks of one problem. */
export class Masks {
  readonly words: number;
  readonly #problem: Problem;
  readonly #columnWords: number;
  readonly #wantedLoads: Int32Array;

  constructor(problem: Problem) {
    this.#problem = problem;
    this.#columnWords = Math.ceil(problem.code.rows / WORD_BITS);
    this.#wantedLoads = new Tally(problem).loads;
    this.words = this.#columnWords * problem.code.columns;
  }

  /** The cells at which a vector is not zero. */
  of(cells: Sparse): Mask {
    const mask = new Array<number>(this.words).fill(0);
    for (const entry of cells) mask[this.#wordOf(indexOf(entry))] |= this.#bitOf(indexOf(entry));
    return mask;
  }

  cellsOf(mask: Mask): number[] {
    return cellsIn(this.#problem.roles, Role.spare)
      .filter((cell) => mask[this.#wordOf(cell)] & this.#bitOf(cell));
  }

  /** The cost of reading both sets and the wanted survivors. */
  score(a: Mask, b: Mask): Score {
    const { weights } = this.#problem;
    let total = 0;
    let max = 0;
    for (let column = 0, word = 0; column < weights.length; column++) {
      let load = this.#wantedLoads[column];
      for (let i = 0; i < this.#columnWords; i++, word++) load += countBits(a[word] | b[word]);
      total += load;
      if (load * weights[column] > max) max = load * weights[column];
    }
    return { total, max };
  }

  #wordOf(cell: number): number {
    const { code } = this.#problem;
    return columnOf(code, cell) * this.#columnWords + Math.floor(cell % code.rows / WORD_BITS);
  }

  #bitOf(cell: number): number {
    return 1 << cell % this.#problem.code.rows % WORD_BITS;
  }
}

function countBits(word: number): number {
  const pairs = word - (word >>> 1 & 0x55555555);
  const nibbles = (pairs & 0x33333333) + (pairs >>> 2 & 0x33333333);
  return Math.imul(nibbles + (nibbles >>> 4) & 0x0f0f0f0f, 0x01010101) >>> 24;
}
