// How long a span may be open before it is a stall, from the longest span of each window.
import { clamp } from './pace.js';

/** In seconds. TCP alone can hold a write up for a few. */
const LEAST = 5;
/** How many times the record. It is more where durations vary widely, since a new record is then no surprise. */
const TIMES = { least: 3, most: 10 };
const MEMORY_WINDOWS = 2000;
const SHORTEST = 1e-6;

export interface Patience {
  /** The record, which fades. */
  longest: number;
  windows: number;
  /** The mean of the logarithms. */
  typical: number;
}

export const noPatience = (): Patience => ({ longest: 0, windows: 0, typical: 0 });

/** In seconds. `expected` is how long this span should take, if its start gave its size. */
export function allowedBy({ longest, typical }: Patience, sensitivity: number, expected = 0): number {
  const times = clamp(Math.sqrt(longest / Math.exp(typical)), TIMES.least, TIMES.most);
  return Math.max(LEAST, times * longest, TIMES.least * expected) / Math.sqrt(sensitivity);
}

export function learnPatience(patience: Patience, longest: number): void {
  patience.windows = Math.min(patience.windows + 1, MEMORY_WINDOWS);
  patience.typical += (Math.log(Math.max(longest, SHORTEST)) - patience.typical) / patience.windows;
  patience.longest = Math.max(patience.longest * (1 - 1 / MEMORY_WINDOWS), longest);
}

/** For a lasting change in slowness. */
export function stretchPatience(patience: Patience, change: number): void {
  patience.typical += change;
  patience.longest *= Math.exp(change);
}
