import { MAX_COLUMNS } from "../code.ts";
import { range } from "./draft.ts";
import type { Sizes } from "./family.ts";

/** The largest prime of an array code. It cuts a block of a power of two into 256 equal cells. */
const MAX_PRIME = 257;
const PLACEHOLDER = /[A-Z]/g;

/** The number from `least` to `most` that is nearest to `value`. */
export function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(value, most));
}

/** Sizes whose numbers stand where `syntax` has capitals. `fit` makes a size legal. */
export function counts(syntax: string, rule: string, fit: (...size: number[]) => number[]): Sizes {
  const pattern = new RegExp(`^${syntax.replaceAll("+", "\\+").replace(PLACEHOLDER, "(\\d+)")}$`);
  return {
    syntax,
    rule,
    read: (text) => pattern.exec(text)?.slice(1).map(Number),
    spell(size) {
      let next = 0;
      return syntax.replace(PLACEHOLDER, () => String(size[next++]));
    },
    nearest: (size) => [fit(...size)],
  };
}

/** `K+M`: K data columns and from `least` to `most` parity columns. */
export function dataPlusParity(least: number, most = MAX_COLUMNS - 1): Sizes {
  const parity = least === most ? `M = ${least}` : `M >= ${least}`;
  return counts("K+M", `K >= 1, ${parity} and K + M <= ${MAX_COLUMNS}`, (k, m) => {
    const legalM = clamp(m, least, most);
    return [clamp(k, 1, MAX_COLUMNS - legalM), legalM];
  });
}

/** `N`: an even number of columns, half of them data. */
export function evenColumns(least: number): Sizes {
  const rule = `an even N from ${least} to ${MAX_COLUMNS}`;
  return {
    ...counts("N", rule, (n) => [n]),
    nearest([n]) {
      const half = clamp(n, least, MAX_COLUMNS) / 2;
      return [...new Set([Math.floor(half), Math.ceil(half)])].map((pairs) => [2 * pairs]);
    },
  };
}

/** The sizes of an array code that exists at one `width` only, which a name may leave out. */
export function shortenable(width: number): Sizes {
  return {
    syntax: `${width}[,k=K]`,
    rule: `${width} rows and 1 <= K <= ${width}`,
    read: (text) =>
      /^(\d+)?(?:(?:^|,)k=(\d+))?$/.exec(text)?.slice(1).map((digits) => Number(digits ?? width)),
    spell: ([, k]) => k === width ? `${width}` : `${width},k=${k}`,
    nearest: ([rows, k]) => [[width, clamp(k === width ? rows : k, 1, width)]],
  };
}

/** How an array code grows with its prime. */
interface ArrayShape {
  readonly leastPrime: number;
  /** At full width there are p plus this many columns. */
  readonly extraColumns: number;
  /** How many columns' worth of cells hold parity. */
  readonly parityColumns: number;
  /** How many columns hold only data, and so can be dropped. By default all but one of them. */
  readonly droppable?: number;
}

const PRIMES = range(2, MAX_PRIME + 1).filter(isPrime);

/** `P` or `P,k=K`, read as [p, k]: a prime, and how many columns' worth of cells hold data. */
export function primes(shape: ArrayShape): Sizes {
  const { leastPrime, extraColumns, parityColumns, droppable = Infinity } = shape;
  const fullK = (p: number) => p + extraColumns - parityColumns;
  const leastK = (p: number) => Math.max(1, fullK(p) - droppable);
  const mostK = (p: number) => Math.min(fullK(p), MAX_COLUMNS - parityColumns);
  const legal = PRIMES.filter((p) => p >= leastPrime && leastK(p) <= mostK(p));
  const pLess = (less: number) => less === 0 ? "P" : `P - ${less}`;
  const less = parityColumns - extraColumns;
  const shortening = droppable === Infinity
    ? `, 1 <= K <= ${pLess(less)} and K <= ${MAX_COLUMNS - parityColumns}`
    : ` and K = ${pLess(less)} or ${pLess(less + 1)}`;
  return {
    syntax: droppable === 0 ? "P" : "P[,k=K]",
    rule: `a prime P from ${leastPrime} to ${legal.at(-1)}${droppable === 0 ? "" : shortening}`,
    read(text) {
      const [, p, k] = /^(?:p=)?(\d+)(?:,k=(\d+))?$/.exec(text) ?? [];
      return p === undefined ? undefined : [Number(p), k ? Number(k) : fullK(Number(p))];
    },
    spell: ([p, k]) => k === fullK(p) ? `${p}` : `${p},k=${k}`,
    nearest([p, k]) {
      const isFullWidth = k === fullK(p);
      const around = [legal.findLast((q) => q <= p), legal.find((q) => q >= p)];
      const wideEnough = isFullWidth ? [] : [legal.find((q) => q >= p && mostK(q) >= k)];
      return [...new Set([...around, ...wideEnough])].filter((q) => q !== undefined)
        .map((q) => [q, clamp(isFullWidth ? fullK(q) : k, leastK(q), mostK(q))]);
    },
  };
}

export function isPrime(n: number): boolean {
  for (let divisor = 2; divisor * divisor <= n; divisor++) if (n % divisor === 0) return false;
  return true;
}
