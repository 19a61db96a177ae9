import type { Detector } from '../detector.js';
import { clamp, type Pace } from './pace.js';

/** Losing less than this share of the time is nothing to tell of, and from the second on a moment counts in full. */
const LOSS = { slight: 0.18, full: 0.3 };
/** In seconds. TCP dips for one or two all the time, and such a dip touches three windows. */
const DURATION = 3.4;
/** In spreads: what each window may stray for free, and how much more makes chance unlikely. */
const SURPRISE = { free: 1.5, enough: 4 };
/** Evidence is kept up to this, so that it is soon gone when the fault is. */
const MOST = 1.25;

export interface SlowdownInput {
  readonly pace: Pace;
  readonly sensitivity: number;
}

export interface SlowdownState {
  duration: number;
  surprise: number;
}

const slightFor = (sensitivity: number): number => Math.min(LOSS.slight / Math.sqrt(sensitivity), 0.8);

export function isFlagged({ pace, sensitivity }: SlowdownInput): boolean {
  return pace.excess > SURPRISE.free * pace.spread && pace.loss > slightFor(sensitivity);
}

/** The excess at the edge of the band that is drawn. */
export const edgeOf = ({ spread }: Pace): number => Math.max(2 * spread, -Math.log(1 - LOSS.slight));

/** A passing slowdown: one that has cost enough for long enough, and is too deep to be this series' noise. */
export const slowdown: Detector<SlowdownInput, SlowdownState> = {
  name: 'slowdown',
  start: () => ({ duration: 0, surprise: 0 }),
  weigh(state, { pace, sensitivity }) {
    const { excess, spread, loss, covered, weight } = pace;
    const surprise = excess / spread - SURPRISE.free;
    const depth = clamp(Math.min((loss - slightFor(sensitivity)) / (LOSS.full - LOSS.slight), surprise), -1, 1);
    // A long span does not show when it was slow. Its loss could be one full stop, which lasted no longer than that.
    const duration = depth > 0 ? Math.min(depth * covered, loss * covered + 1) : depth * covered * weight;
    state.duration = clamp(state.duration + (sensitivity * duration) / DURATION, 0, MOST);
    state.surprise = clamp(
      state.surprise + (sensitivity * surprise * (surprise < 0 ? weight : 1)) / SURPRISE.enough,
      0,
      MOST,
    );
    return Math.min(state.duration, state.surprise);
  },
};
