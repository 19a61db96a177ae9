// Whether a figure was unusual for a while: its mean then, against its means over as long at other times.
import { centreOf, quantileOf } from '../statistics.js';

export const LEAST_POINTS = 8;
/** In deviations. */
export const STANDS_OUT = 4;

export interface Departure {
  readonly observed: number;
  readonly usual: number;
  /** How far out it lies. Infinite where the figure had never varied. */
  readonly deviations: number;
}

/** `observed` is the mean of `count` points, and `others` are in order of time. */
export function departureOf(observed: number, count: number, others: readonly number[]): Departure | undefined {
  if (others.length < LEAST_POINTS || Number.isNaN(observed)) return undefined;
  const length = Math.max(1, Math.min(count, Math.floor(others.length / LEAST_POINTS)));
  const sums = others.reduce((all, figure) => (all.push(all[all.length - 1] + figure), all), [0]);
  const means = Float64Array.from(sums.slice(length), (sum, i) => (sum - sums[i]) / length).sort();
  const { median, deviation } = centreOf(means);
  // A figure that is mostly still and often bursts has no deviation by the median, and its bursts are usual.
  const reach = Math.abs(quantileOf(means, observed > median ? 0.8 : 0.2) - median) / 0.84;
  return { observed, usual: median, deviations: Math.abs(observed - median) / Math.max(deviation, reach) || 0 };
}

/** From a half, for one that just stands out, to 1. */
export const certaintyOf = ({ deviations }: Departure): number => 1 - STANDS_OUT / 2 / deviations;
