import { startEnvelope, weighFigure, type Envelope } from './envelope.js';
import { compress, follow, type GaugeDetector } from './sample.js';

/** Below this share of the usual size, a value counts as nothing. */
const NEGLIGIBLE = 0.05;
const W_RAW = 1;
const W_RATIO = 2;
const W_JUMP = 1;

export interface RangeState {
  size: number;
  readonly value: Envelope;
  readonly ratio: Envelope;
  readonly jump: Envelope;
}

/** A single value out of range: as it is, as a ratio, or as a jump from the latest values. */
export const range: GaugeDetector<RangeState> = {
  name: 'range',
  kind: 'outlier',
  start: () => ({ size: 0, value: startEnvelope(), ratio: startEnvelope(), jump: startEnvelope() }),
  weigh(state, sample) {
    const { value, median } = sample;
    if (sample.learn) state.size = follow(state.size, Math.abs(value), state.value.count + 1, Infinity);
    return (
      W_RAW * weighFigure(state.value, value, sample) +
      // A fall to nearly nothing is a short way down in a series with tall peaks, but a large ratio.
      W_RATIO * weighFigure(state.ratio, compress(value, NEGLIGIBLE * state.size), sample, 1e-9) +
      W_JUMP * weighFigure(state.jump, value - median, sample)
    );
  },
};
