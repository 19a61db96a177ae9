import type { Detector } from '../detector.js';
import { clamp } from './pace.js';

/** No service is taken to fail less often than this, so that a few failures after none are not an alarm. */
const LEAST_SHARE = 0.005;
/** The logarithm of the odds against chance that are enough. */
const ENOUGH = 12;
/** A burst of failures is often one hiccup, so they must go on for this many seconds. */
const DURATION = 3;
const MEMORY_WINDOWS = 1000;
const MOST = 1.25;

export interface FailuresInput {
  readonly spans: number;
  readonly errors: number;
  /** Seconds since the window before. */
  readonly since: number;
  readonly sensitivity: number;
}

export interface FailuresState {
  /** Both fade. */
  spans: number;
  errors: number;
  evidence: number;
}

export const usualShare = ({ spans, errors }: FailuresState): number => (spans > 0 ? errors / spans : 0);

export function learnFailures(state: FailuresState, { spans, errors }: Pick<FailuresInput, 'spans' | 'errors'>): void {
  state.spans += spans - state.spans / MEMORY_WINDOWS;
  state.errors += errors - state.errors / MEMORY_WINDOWS;
}

/** The logarithm of how much likelier a window is after a severalfold rise than at the usual share. */
export function oddsOf(state: FailuresState, { spans, errors }: FailuresInput): number {
  // The added one and two are the doubt that a short history leaves.
  const usual = clamp((state.errors + 1) / (state.spans + 2), LEAST_SHARE, 1 - LEAST_SHARE);
  const risen = Math.min(4 * usual + 0.02, (1 + usual) / 2);
  return errors * Math.log(risen / usual) + (spans - errors) * Math.log((1 - risen) / (1 - usual));
}

/** A rise in the share of spans that fail. */
export const failures: Detector<FailuresInput, FailuresState> = {
  name: 'failures',
  start: () => ({ spans: 0, errors: 0, evidence: 0 }),
  weigh(state, input) {
    const gain = Math.min(oddsOf(state, input) / ENOUGH, input.since / DURATION + 0.01);
    return (state.evidence = clamp(state.evidence + input.sensitivity * gain, 0, MOST));
  },
};
