import { startEnvelope, weighFigure, type Envelope } from './envelope.js';
import type { GaugeDetector } from './sample.js';
const W_JITTER = 1;

/** Values that have become much more restless, or much steadier, than they have been. */
export const jitter: GaugeDetector<Envelope> = {
  name: 'jitter',
  kind: 'shape',
  start: startEnvelope,
  weigh: (envelope, sample) => W_JITTER * weighFigure(envelope, sample.jitter, sample),
};
