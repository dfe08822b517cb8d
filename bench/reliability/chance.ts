/** Counting, and chances that keep their digits when they are tiny. */
import type { Random } from "../../adapters/seeded-random.ts";

/** The ways to pick `k` of `n`. */
export function choose(n: number, k: number): number {
  if (k < 0 || k > n) return 0;
  let ways = 1;
  for (let i = 0; i < Math.min(k, n - k); i++) ways = ways * (n - i) / (i + 1);
  return ways;
}

/** That exactly `k` of `n` independent events happen. */
export function exactly(k: number, n: number, each: number): number {
  return choose(n, k) * each ** k * (1 - each) ** (n - k);
}

/** That at least one of `n` independent events happens. */
export function anyOf(n: number, each: number): number {
  return n === 0 || each === 0 ? 0 : -Math.expm1(n * Math.log1p(-Math.min(each, 1)));
}

/** The sum of `term` from `first` to `last`, both included. */
export function sumOver(first: number, last: number, term: (index: number) => number): number {
  let sum = 0;
  for (let index = first; index <= last; index++) sum += term(index);
  return sum;
}

/** A number between 0 and 1, and never either. */
export function uniform(random: Random): number {
  return (random(2 ** 32) + 0.5) / 2 ** 32;
}

/** The wait for an event that happens at `rate`. */
export function exponential(random: Random, rate: number): number {
  return -Math.log(uniform(random)) / rate;
}

/** One of `members` that is not yet lost. There must be one. */
export function another(random: Random, members: number, lost: readonly number[]): number {
  for (;;) {
    const member = random(members);
    if (!lost.includes(member)) return member;
  }
}

/** `count` different members. */
export function several(random: Random, members: number, count: number): number[] {
  const picked = new Set<number>();
  while (picked.size < count) picked.add(random(members));
  return [...picked];
}
