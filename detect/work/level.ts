// How slow a series usually is, and how far it strays. Windows outside an anomaly are learned from, flagged or not, so
// the spread cannot narrow without end; but each only up to a limit, so that a fault does not hide the next.
import { median } from 'simple-statistics';
import { clamp, type Pace } from './pace.js';

// Each memory is this many seconds, or this many windows if that is longer.
const RECENT = { seconds: 60, windows: 8 };
const LONG = { seconds: 3600, windows: 24 };
/** A run on one side for this long is a new level, which is followed at once. */
const RUN = { seconds: 30, windows: 8 };
const SPREAD_WINDOWS = 300;
/** In spreads: how far one window can pull. */
const LIMIT = 3;
const LEAST_SPREAD = 0.04;
const SMOOTHING = 0.25;
/** Smoothing shrinks independent noise by more than this. A series that wanders keeps more, and so gets a wider spread. */
const WANDER = { times: 2.3, most: 1 };
/** A spread that is measured on few windows may be too narrow by chance. */
const DOUBT_WINDOWS = 20;
const DEVIATIONS_PER_MEDIAN = 1.48;

export interface Level {
  recent: number;
  /** It comes down slowly, so that the end of a fast spell is no fault. */
  long: number;
  variance: number;
  smooth: number;
  smoothVariance: number;
  /** The side on which the last window was far out, or 0. */
  side: number;
  last: number;
  windows: number;
  seconds: number;
  run: { side: number; seconds: number; windows: number; mean: number };
}

export const usualOf = ({ recent, long }: Level): number => Math.max(recent, long);

export function spreadOf({ variance, smoothVariance, windows }: Level): number {
  const wander = Math.min(WANDER.times * Math.sqrt(smoothVariance), WANDER.most);
  return Math.max(LEAST_SPREAD, Math.sqrt(variance), wander) * Math.sqrt(1 + DOUBT_WINDOWS / windows);
}

/** From the slow side alone. A stage that waits for another is many times as fast while that one is slow. */
function learnSpread(level: Level, error: number, gain: number): void {
  level.variance += gain * (2 * Math.max(0, error) ** 2 - level.variance);
  level.smooth += SMOOTHING * (error - level.smooth);
  level.smoothVariance += gain * (2 * Math.max(0, level.smooth) ** 2 - level.smoothVariance);
}

export function fitLevel(slownesses: number[]): Level {
  const middle = median(slownesses);
  const spread = Math.max(
    LEAST_SPREAD,
    DEVIATIONS_PER_MEDIAN * median(slownesses.map((one) => Math.abs(one - middle))),
  );
  const run = { side: 0, seconds: 0, windows: 0, mean: 0 };
  const level = {
    recent: middle,
    long: middle,
    variance: 0,
    smooth: 0,
    smoothVariance: 0,
    side: 0,
    last: middle,
    windows: 0,
    seconds: 0,
    run,
  };
  for (const one of slownesses)
    learnSpread(level, clamp(one - middle, -LIMIT * spread, LIMIT * spread), 1 / ++level.windows);
  return level;
}

/** `accepted` is the slowest that it may jump to. Anything slower is for the detectors to judge. */
function followRun(level: Level, { slowness, since, spread }: Pace, accepted: number): void {
  const { run } = level;
  const side = Math.abs(slowness - level.recent) > spread ? Math.sign(slowness - level.recent) : 0;
  if (side !== run.side) [run.side, run.seconds, run.windows] = [side, 0, 0];
  run.seconds += since;
  run.mean += (slowness - run.mean) / ++run.windows;
  if (side === 0 || run.seconds < RUN.seconds || run.windows < RUN.windows) return;
  level.recent = Math.min(run.mean, Math.max(level.recent, accepted));
  run.side = 0;
}

export function learnLevel(level: Level, pace: Pace, flagged: boolean): void {
  const { slowness, excess, since, weight } = pace;
  const limit = LIMIT * spreadOf(level);
  const error = clamp(slowness - level.recent, -limit, limit);
  const hasStepped = level.side !== 0 || Math.abs(slowness - level.last) > limit / 2;
  const side = (flagged && hasStepped) || Math.abs(error) === limit ? Math.sign(error) : 0;
  level.seconds += since;
  // Several in a row that are far out are another level, and not noise; but a series may wander there.
  if (side === 0 || side !== level.side) {
    level.windows += weight;
    // The cycle expects the worst of its half hour. Windows that beat that would narrow the spread to nothing.
    const beatsCycle = excess < Math.min(0, slowness - usualOf(level));
    if (!beatsCycle) learnSpread(level, clamp(excess, -limit, limit), weight / Math.min(level.windows, SPREAD_WINDOWS));
    level.recent += weight * error * Math.min(since / RECENT.seconds, 1 / RECENT.windows);
  }
  level.side = side;
  level.last = slowness;
  // A young level is less sure, in case it was learned in a slow spell.
  const memory = Math.min(LONG.seconds, 4 * (level.seconds + RECENT.seconds));
  level.long += weight * (level.recent - level.long) * Math.min(since / memory, 1 / LONG.windows);
  if (weight > 0.5) followRun(level, pace, flagged ? slowness - excess : Infinity);
}

/** The time of day has moved on to one that is usually faster by `gain`, but no faster than `floor`. */
export function hasten(level: Level, gain: number, floor: number): void {
  level.recent = Math.max(level.recent - gain, Math.min(level.recent, floor));
  level.long = Math.max(level.long - gain, Math.min(level.long, floor));
}
