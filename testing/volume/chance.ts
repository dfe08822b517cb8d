import { type Random, seededRandom } from "../../adapters/seeded-random.ts";

/** Choices that all follow from a seed. */
export class Chance {
  /** A whole number from 0 up to, but not including, the bound. */
  readonly below: Random;

  constructor(seed: number) {
    this.below = seededRandom(seed);
  }

  oneIn(times: number): boolean {
    return this.below(times) === 0;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }

  /** A key, each as likely as its weight says. */
  weighted<Key extends string>(weights: Readonly<Record<Key, number>>): Key {
    const entries = Object.entries<number>(weights);
    let left = this.below(entries.reduce((total, [, weight]) => total + weight, 0));
    return entries.find(([, weight]) => (left -= weight) < 0)![0] as Key;
  }

  shuffled<T>(items: readonly T[]): T[] {
    const left = [...items];
    return items.map(() => left.splice(this.below(left.length), 1)[0]);
  }
}
