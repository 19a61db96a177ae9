import { startEnvelope, weighFigure, type Envelope } from './envelope.js';
import type { GaugeDetector } from './sample.js';

export type JitterState = Envelope;

/** Values that have become much more restless than they have been. */
export const jitter: GaugeDetector<JitterState> = {
  name: 'jitter',
  kind: 'shape',
  start: () => startEnvelope(),
  weigh: (envelope, sample) => weighFigure(envelope, sample.jitter, sample),
};
