/** What a simulation found, and how sure it is. */

/** A value and its 95% confidence interval. */
export interface Estimate {
  readonly mean: number;
  readonly low: number;
  readonly high: number;
}

const Z = 1.96;

/** The mean of two or more independent samples. */
export function meanOf(samples: ArrayLike<number> & Iterable<number>): Estimate {
  let [sum, largest, squares] = [0, 0, 0];
  for (const sample of samples) [sum, largest] = [sum + sample, Math.max(largest, sample)];
  const mean = sum / samples.length;
  // Scaled, because the square of a tiny chance would be zero.
  for (const sample of samples) squares += ((sample - mean) / (largest || 1)) ** 2;
  const margin = Z * largest * Math.sqrt(squares / (samples.length - 1) / samples.length);
  return { mean, low: Math.max(0, mean - margin), high: mean + margin };
}

/** The ratio of the means of paired samples. */
export function ratioOf(tops: Float64Array, bottoms: Float64Array): Estimate {
  const [top, bottom] = [meanOf(tops).mean, meanOf(bottoms).mean];
  const mean = top / bottom;
  if (mean === Infinity) return { mean, low: 0, high: Infinity };
  // To first order, the relative error of a ratio is the difference of those of its parts.
  const { low, high } = meanOf(tops.map((value, i) => 1 + bottoms[i] / bottom - value / top));
  return { mean, low: mean / high, high: mean / low };
}

/** A share of trials, with Wilson's interval, which holds for few hits too. */
export function shareOf(hits: number, trials: number): Estimate {
  const centre = hits + Z * Z / 2;
  const margin = Z * Math.sqrt(hits * (trials - hits) / trials + Z * Z / 4);
  const scale = trials + Z * Z;
  return { mean: hits / trials, low: (centre - margin) / scale, high: (centre + margin) / scale };
}
