import { startEnvelope, weighFigure, type Envelope } from './envelope.js';
import { follow, type GaugeDetector } from './sample.js';

/** The memories, in values, of the two running means. */
const SHORT = 16;
const LONG = 256;
const W_MEAN = 2;
const W_MEDIAN = 2;
const W_CHANGE = 2;

export interface LevelState {
  count: number;
  short: number;
  long: number;
  readonly mean: Envelope;
  readonly median: Envelope;
  readonly change: Envelope;
}

/** A run of values that is too high or too low, though each may be in range. */
export const level: GaugeDetector<LevelState> = {
  name: 'level',
  kind: 'outlier',
  start: () => ({
    count: 0,
    short: 0,
    long: 0,
    mean: startEnvelope(),
    median: startEnvelope(),
    change: startEnvelope(),
  }),
  weigh(state, sample) {
    const count = ++state.count;
    state.short = follow(state.short, sample.value, count, SHORT);
    state.long = follow(state.long, sample.value, count, LONG);
    // A mean of the first few values strays further than any later one.
    if (count < SHORT / 2) return 0;
    return (
      W_MEAN * weighFigure(state.mean, state.short, sample) +
      W_MEDIAN * weighFigure(state.median, sample.median, sample) +
      (count < LONG / 2 ? 0 : W_CHANGE * weighFigure(state.change, state.short - state.long, sample))
    );
  },
};
