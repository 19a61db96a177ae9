import { startEnvelope, weighFigure, type Envelope } from './envelope.js';
import { compress, follow, type GaugeDetector } from './sample.js';

/** Below this share of the usual size, a value counts as nothing. */
const NEGLIGIBLE = 0.05;
const VALUE_WEIGHT = 2;

export interface RangeState {
  size: number;
  /** Whether the latest value was a jump. */
  jumped: boolean;
  readonly value: Envelope;
  readonly ratio: Envelope;
  readonly jump: Envelope;
}

/** A single value out of range: as it is, as a ratio, or as a jump from the latest values. */
export const range: GaugeDetector<RangeState> = {
  name: 'range',
  kind: 'outlier',
  start: () => ({ size: 0, jumped: false, value: startEnvelope(), ratio: startEnvelope(), jump: startEnvelope() }),
  weigh(state, sample) {
    const { value, median } = sample;
    if (sample.learn) state.size = follow(state.size, Math.abs(value), state.value.count + 1);
    const jump = weighFigure(state.jump, value - median, sample);
    state.jumped = jump > 0;
    // A fall to nearly nothing is a short way down in a series with tall peaks, but a large ratio.
    const ratio = weighFigure(state.ratio, compress(value, NEGLIGIBLE * state.size), sample, 1e-9);
    return VALUE_WEIGHT * weighFigure(state.value, value, sample) + ratio + jump;
  },
};
