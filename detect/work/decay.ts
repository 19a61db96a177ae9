// The level follows a slow decay, so no window stands out. What shows is the level against an anchor that does not follow.
import { DAY, MINUTE } from '../../events/time.js';
import type { Detector } from '../detector.js';
import { lossOf, type Pace } from './pace.js';

/** It must cost this share of the time, and be this many spreads deep. The level strays by about a quarter of one. */
const ENOUGH = { loss: 0.25, spreads: 1.5 };
/** Below this much evidence, the decay has not begun or is over. */
const ONSET = 0.3;
/** The anchor is the slowest that the level has been lately. More than a week, so that it spans every cycle. */
const PERIOD = 8 * DAY;
/** It has settled when it has got no worse by this much, for a third of the time that it has lasted, and at least for this long. */
const SETTLED = { step: 0.05, share: 1 / 3, after: 4 * MINUTE };

export interface DecayInput {
  readonly pace: Pace;
  /** The series' recent slowness, and that of its transfers' stages together. */
  readonly level: number;
  readonly overall: number;
  readonly sensitivity: number;
}

export interface DecayState {
  anchor: number;
  /** What the stages together were at when the level was last at the anchor. */
  overall: number;
  /** The slowest level in the period so far, and when that ends. */
  worst: number;
  periodEnd: number;
  /** When the level left the anchor, and the mean of the windows since. */
  from: number;
  windows: number;
  mean: number;
  /** Set once it is raised: the slowest so far, when that was, and whether it came as one step. */
  raised: { level: number; at: number; stepped: boolean } | undefined;
}

/** Accepts a level as normal. */
export function moveAnchor(state: DecayState, level: number): void {
  state.anchor = Math.max(state.anchor, level);
  state.raised = undefined;
  state.windows = 0;
}

function follow(state: DecayState, { pace: { time }, level }: DecayInput): void {
  // The windows of a ramp average half of its height, and those after a step all of it.
  const raised = (state.raised ??= {
    level,
    at: time,
    stepped: state.mean - state.anchor > 0.9 * (level - state.anchor),
  });
  if (level > raised.level + SETTLED.step) [raised.level, raised.at] = [level, time];
  if (time - raised.at > Math.max(SETTLED.after, SETTLED.share * (time - state.from)))
    moveAnchor(state, Math.max(level, raised.level));
}

export const decay: Detector<DecayInput, DecayState> = {
  name: 'decay',
  start: () => ({
    anchor: NaN,
    overall: NaN,
    worst: -Infinity,
    periodEnd: NaN,
    from: NaN,
    windows: 0,
    mean: 0,
    raised: undefined,
  }),
  weigh(state, input) {
    const { pace, level, overall, sensitivity } = input;
    if (Number.isNaN(state.anchor)) [state.anchor, state.periodEnd] = [level, pace.time + PERIOD];
    state.worst = Math.max(state.worst, level);
    if (pace.time >= state.periodEnd)
      [state.anchor, state.worst, state.periodEnd] = [Math.min(state.anchor, state.worst), level, pace.time + PERIOD];

    const excess = level - state.anchor;
    if (excess < SETTLED.step || Number.isNaN(state.overall)) state.overall = overall;
    const loss = lossOf(excess, pace.stake, overall - state.overall);
    const evidence = Math.sqrt(sensitivity) * Math.min(loss / ENOUGH.loss, excess / pace.spread / ENOUGH.spreads);
    if (!(evidence >= ONSET)) {
      [state.windows, state.raised] = [0, undefined];
      return 0;
    }
    if (state.windows === 0) state.from = pace.time;
    state.mean += (pace.slowness - state.mean) / ++state.windows;
    if (state.raised || evidence >= 1) follow(state, input);
    return state.raised ? Math.max(1, evidence) : Math.min(evidence, 0.99);
  },
};
