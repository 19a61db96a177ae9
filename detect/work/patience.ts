// How long a span may be open before it is a stall, from the longest span of each window.

/** In seconds. TCP alone can hold a write up for a few. */
const LEAST = 5;
const TIMES_THE_LONGEST = 3;
/** Where durations vary widely, a new record is no surprise. */
const DEVIATIONS = 4.5;
const MEMORY_WINDOWS = 2000;
const SHORTEST = 1e-6;

/** The mean and variance are of logarithms. */
export interface Patience {
  longest: number;
  windows: number;
  mean: number;
  variance: number;
}

export const noPatience = (): Patience => ({ longest: 0, windows: 0, mean: 0, variance: 0 });

/** In seconds. `expected` is how long this span should take, if its start gave its size. */
export function allowedBy({ longest, mean, variance }: Patience, sensitivity: number, expected = 0): number {
  const likely = Math.exp(mean + DEVIATIONS * Math.sqrt(variance));
  return Math.max(LEAST, TIMES_THE_LONGEST * Math.max(longest, expected), likely) / Math.sqrt(sensitivity);
}

/** A span that was part of an anomaly sets no record, or it would hide the next stall. Many such still widen the spread. */
export function learnPatience(patience: Patience, longest: number, isUsual: boolean): void {
  patience.windows = Math.min(patience.windows + 1, MEMORY_WINDOWS);
  const error = Math.log(Math.max(longest, SHORTEST)) - patience.mean;
  patience.mean += error / patience.windows;
  patience.variance += (error * error * (1 - 1 / patience.windows) - patience.variance) / patience.windows;
  patience.longest = Math.max(patience.longest * (1 - 1 / MEMORY_WINDOWS), isUsual ? longest : 0);
}
