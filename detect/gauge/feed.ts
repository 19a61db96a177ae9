import { MINUTE } from '../../events/time.js';
import type { Envelope } from './envelope.js';
import { rarityAt } from './noise.js';
import { pushMedian, startMedian, type RunningMedian } from './running-median.js';
import { clamp, follow, type Sample } from './sample.js';

/** The values in the running median, and the changes in the jitter. */
const MEDIAN = 61;
const JITTER = 15;
/** A value counts as at most this many ranges from the centre, or one glitch would stay in every mean for days. */
const TAME = 30;
/** Sums of values of this size are still finite. */
const LARGEST = 1e300;
const STEP_MEMORY = 16;

/** What it takes to turn the next value into a sample. */
export interface Feed {
  count: number;
  time: number;
  gaps: number;
  step: number;
  value: number;
  readonly values: RunningMedian;
  readonly changes: RunningMedian;
}

export function startFeed(): Feed {
  return {
    count: 0,
    time: 0,
    gaps: 0,
    step: MINUTE,
    value: 0,
    values: startMedian(MEDIAN),
    changes: startMedian(JITTER),
  };
}

function tame(value: number, { count, centre, upper, lower }: Envelope, resolution: number): number {
  const width = upper.edge + lower.edge;
  const reach = count > 10 && width > resolution ? TAME * width : Infinity;
  return clamp(clamp(value, centre - reach, centre + reach), -LARGEST, LARGEST);
}

function keepTime(feed: Feed, time: number): void {
  const gap = time - feed.time;
  feed.time = time;
  if (feed.count === 0 || !(gap > 0)) return;
  // An outage, or a line with the wrong date, says little about the step.
  feed.step = follow(feed.step, feed.gaps > 0 ? Math.min(gap, 2 * feed.step) : gap, Math.min(++feed.gaps, STEP_MEMORY));
}

/** `range` is the envelope of the values themselves. */
export function nextSample(
  feed: Feed,
  time: number,
  given: number,
  range: Envelope,
  { learn, training, troubled, sensitivity }: Pick<Sample, 'learn' | 'training' | 'troubled' | 'sensitivity'>,
): Sample {
  const resolution = 1e-12 * Math.max(Math.abs(range.upper.edge), Math.abs(range.lower.edge));
  const value = tame(given, range, resolution);
  keepTime(feed, time);
  const jitter = feed.count++ > 0 ? pushMedian(feed.changes, Math.abs(value - feed.value)) : 0;
  feed.value = value;
  const { step } = feed;
  const median = pushMedian(feed.values, value);
  const rarity = rarityAt(step) / Math.sqrt(Math.max(1, sensitivity));
  const lowest = -range.lower.edge;
  const highest = range.upper.edge;
  return {
    time,
    step,
    value,
    median,
    lowest,
    highest,
    jitter,
    resolution,
    rarity,
    sensitivity,
    learn,
    training,
    troubled,
  };
}
