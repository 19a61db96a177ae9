import type { GaugeDetector } from './sample.js';

/** A run of equal values is evidence from this many times the longest so far, and from this length. */
const LONGER = 10;
const SHORTEST = 30;

export interface FlatlineState {
  last: number;
  run: number;
  /** The longest finished run. */
  longest: number;
}

/** A figure that always moved has stuck, as when what measures it has died. */
export const flatline: GaugeDetector<FlatlineState> = {
  name: 'flatline',
  kind: 'shape',
  start: () => ({ last: NaN, run: 0, longest: 0 }),
  weigh(state, { value, resolution, learn, sensitivity }) {
    if (Math.abs(value - state.last) <= resolution) state.run++;
    else {
      if (learn) state.longest = Math.max(state.longest, state.run);
      state.run = 1;
    }
    state.last = value;
    const enough = Math.max(SHORTEST, LONGER * state.longest);
    // One that has never moved is a constant. A run is told once, however long it gets.
    return state.longest > 0 && state.run === Math.ceil(enough / sensitivity) ? state.run / enough : 0;
  },
};
