import type { Detector } from '../detector.js';
import type { Pace } from './pace.js';

/** A slowdown that has lasted for both of these is taken to stay. */
const LASTING = { seconds: 240, windows: 24 };
/** The new level is that of about this share of the slowdown's end. */
const LATTER = 0.25;

export interface ShiftState {
  seconds: number;
  windows: number;
  /** The slowness to adopt. */
  level: number;
}

/** A lasting shift. It is given each window of a slowdown that has been raised. */
export const shift: Detector<Pace, ShiftState> = {
  name: 'shift',
  start: () => ({ seconds: 0, windows: 0, level: 0 }),
  weigh(state, { slowness, since, weight }) {
    state.seconds += since;
    state.windows += weight;
    state.level +=
      (slowness - state.level) * (state.windows === weight ? 1 : Math.min(1, weight / (LATTER * state.windows)));
    return Math.min(state.seconds / LASTING.seconds, state.windows / LASTING.windows);
  },
};
