import { startEnvelope, weighFigure, type Envelope } from './envelope.js';
import { pushMedian, startMedian, type RunningMedian } from './running-median.js';
import { follow, type GaugeDetector } from './sample.js';

/** The values in the running median, and the memory of the running mean. */
const BRIEF = 5;
const MEMORY = 16;
/** A mean of many values strays least by chance, so its evidence counts for more. */
const MEAN_WEIGHT = 4;
/** Spikes pass a median by, so a series that has them is slow to make a habit of longer departures. */
const MEDIAN_HABIT = 0.25;

export interface LevelState {
  count: number;
  mean: number;
  readonly latest: RunningMedian;
  readonly medians: Envelope;
  readonly means: Envelope;
}

/** A run of values that is too high or too low, though each may be in range. */
export const level: GaugeDetector<LevelState> = {
  name: 'level',
  kind: 'outlier',
  start: () => ({
    count: 0,
    mean: 0,
    latest: startMedian(BRIEF),
    medians: startEnvelope(MEDIAN_HABIT),
    means: startEnvelope(),
  }),
  weigh(state, sample) {
    state.mean = follow(state.mean, sample.value, Math.min(++state.count, MEMORY));
    const median = pushMedian(state.latest, sample.value);
    // A mean of the first few values strays further than any later one.
    if (state.count < MEMORY / 2) return 0;
    return weighFigure(state.medians, median, sample) + MEAN_WEIGHT * weighFigure(state.means, state.mean, sample);
  },
};
