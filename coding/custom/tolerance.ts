import type { Code } from "../code.ts";
import { divide, multiply } from "../field.ts";

type Equations = Pick<Code, "rows" | "columns" | "temporaries" | "equations">;

/** How many columns a code can always lose. */
export interface Rating {
  /** Proven: every set of this many columns was found to be survivable. */
  readonly tolerance: number;
  /** False if the search met its limit of work first, so that the code may tolerate more. */
  readonly toleranceIsExact: boolean;
}

/** Counted in bytes touched and not in time, so that every machine gives the same rating. */
const WORK_LIMIT = 300_000_000;
const WORK_PER_VECTOR = 8;
/** New memory is charged more, which keeps it below about 40 MB. */
const WORK_PER_NEW_BYTE = 8;

/** Finds a code's tolerance by trying every set of columns, within a limit of work. */
export function rateTolerance(code: Equations, workLimit = WORK_LIMIT): Rating {
  const most = Math.floor((code.equations.length - code.temporaries) / code.rows);
  // Codes are mostly built to reach this bound, and proving that settles all smaller sets too.
  if (new Search(code, workLimit).survivesAny(most)) {
    return { tolerance: most, toleranceIsExact: true };
  }
  const search = new Search(code, workLimit);
  for (let tolerance = 0; tolerance < most; tolerance++) {
    const survives = search.survivesAny(tolerance + 1);
    if (!survives) return { tolerance, toleranceIsExact: survives === false };
  }
  return { tolerance: most, toleranceIsExact: true };
}

/**
 * Each cell is a vector of its coefficients in the equations, and a loss is survivable if the lost
 * cells' vectors are independent. Sets that start with the same columns share their elimination.
 */
class Search {
  readonly #code: Equations;
  readonly #width: number;
  /** For each depth, the vectors reduced by the columns chosen so far. Temporaries come first. */
  readonly #levels: Uint8Array[];
  #workLeft: number;

  constructor(code: Equations, workLimit: number) {
    const stored = code.rows * code.columns;
    const cells = stored + code.temporaries;
    const width = code.equations.length;
    const vectors = new Uint8Array(cells * width);
    code.equations.forEach(({ target, terms }, index) => {
      for (const { cell, coefficient } of [...terms, { cell: target, coefficient: 1 }]) {
        vectors[((cell + code.temporaries) % cells) * width + index] = coefficient;
      }
    });
    this.#code = code;
    this.#width = width;
    this.#levels = [vectors];
    this.#workLeft = workLimit;
    this.#eliminate(vectors, 0, code.temporaries, vectors.length);
  }

  /** Whether all sets of `count` columns from `first` on are survivable. Undefined if out of work. */
  survivesAny(count: number, first = 0, depth = 0): boolean | undefined {
    if (count === 0) return true;
    const { rows, columns, temporaries } = this.#code;
    const source = this.#levels[depth];
    if (!this.#levels[depth + 1]) {
      this.#workLeft -= WORK_PER_NEW_BYTE * source.length;
      if (this.#workLeft < 0) return undefined;
      this.#levels.push(new Uint8Array(source.length));
    }
    const vectors = this.#levels[depth + 1];
    for (let column = first; column + count <= columns; column++) {
      const start = (temporaries + column * rows) * this.#width;
      const end = count === 1 ? start + rows * this.#width : source.length;
      for (let i = start; i < end; i++) vectors[i] = source[i];
      this.#workLeft -= end - start;
      const survives = this.#eliminate(vectors, start, rows, end) &&
        this.survivesAny(count - 1, column + 1, depth + 1);
      if (!survives) return survives;
    }
    return true;
  }

  /** Cancels `count` vectors out of those after them up to `end`. False if they are dependent. */
  #eliminate(vectors: Uint8Array, start: number, count: number, end: number): boolean | undefined {
    const width = this.#width;
    for (let pivot = start; pivot < start + count * width; pivot += width) {
      if (this.#workLeft < 0) return undefined;
      let lead = 0;
      while (lead < width && vectors[pivot + lead] === 0) lead++;
      if (lead === width) return false;
      this.#workLeft -= WORK_PER_VECTOR + (end - pivot) / width;
      for (let other = pivot + width; other < end; other += width) {
        if (vectors[other + lead] === 0) continue;
        const factor = divide(vectors[other + lead], vectors[pivot + lead]);
        for (let i = lead; i < width; i++) {
          vectors[other + i] ^= multiply(vectors[pivot + i], factor);
        }
        this.#workLeft -= WORK_PER_VECTOR + width - lead;
      }
    }
    return true;
  }
}
