import { HOUR } from '../../events/time.js';
import { startEnvelope, weighFigure, type Envelope } from './envelope.js';
import { follow, type GaugeDetector, type Sample } from './sample.js';

/** Whole weeks, so that an hour which a gap left unwritten still holds the same time of week. */
const WEEKS = 3;
const HOURS = WEEKS * 7 * 24;
/** The memory of the smoothed differences from earlier days. A run of them counts for more than a single one. */
const SMOOTH = 4;
const SINGLE_WEIGHT = 0.5;
const RUN_WEIGHT = 2;

export interface CycleState {
  /** The mean of each hour, or NaN. */
  readonly means: Float64Array;
  /** The hour in progress, with its values' count and mean. */
  hour: number;
  count: number;
  mean: number;
  /** What the closest earlier day had at the latest value's time; NaN on the first day. */
  expected: number;
  dayResidual: number;
  weekResidual: number;
  readonly day: Envelope;
  readonly days: Envelope;
  readonly week: Envelope;
}

const slotOf = (hour: number): number => hour - Math.floor(hour / HOURS) * HOURS;

/** Of the same time in each of the last `periods`, the figure closest to the value; NaN if fewer than `needed` are known. */
function closest(means: Float64Array, sample: Sample, hours: number, periods: number, needed: number): number {
  const hour = Math.floor(sample.time / HOUR);
  let best = NaN;
  let known = 0;
  for (let back = hours; back <= periods * hours; back += hours) {
    const then = means[slotOf(hour - back)];
    if (Number.isNaN(then)) continue;
    if (known++ === 0 || Math.abs(sample.value - then) < Math.abs(sample.value - best) - sample.resolution) best = then;
  }
  return known < needed ? NaN : best;
}

function record(state: CycleState, { time, value, learn }: Sample): void {
  const hour = Math.floor(time / HOUR);
  if (hour !== state.hour) {
    if (state.count > 0) state.means[slotOf(state.hour)] = state.mean;
    state.hour = hour;
    state.count = state.mean = 0;
  }
  if (learn) state.mean = follow(state.mean, value, ++state.count);
}

/** Whether enough of a second day has been seen to say what to expect now. */
export const isCycleKnown = ({ expected, day }: CycleState): boolean => !Number.isNaN(expected) && day.count > 30;

/** A value unlike the same time on each of the last seven days, or a run unlike the same time in earlier weeks. */
export const cycle: GaugeDetector<CycleState> = {
  name: 'cycle',
  kind: 'cycle',
  start: () => ({
    means: new Float64Array(HOURS).fill(NaN),
    hour: 0,
    count: 0,
    mean: 0,
    expected: NaN,
    dayResidual: 0,
    weekResidual: 0,
    day: startEnvelope(),
    days: startEnvelope(),
    week: startEnvelope(),
  }),
  weigh(state, sample) {
    record(state, sample);
    let evidence = 0;
    state.expected = closest(state.means, sample, 24, 7, 1);
    if (!Number.isNaN(state.expected)) {
      const residual = sample.value - state.expected;
      state.dayResidual += (residual - state.dayResidual) / SMOOTH;
      evidence += SINGLE_WEIGHT * weighFigure(state.day, residual, sample);
      evidence += RUN_WEIGHT * weighFigure(state.days, state.dayResidual, sample);
    }
    const weekly = closest(state.means, sample, 7 * 24, WEEKS, 2);
    if (!Number.isNaN(weekly)) {
      state.weekResidual += (sample.value - weekly - state.weekResidual) / SMOOTH;
      evidence += weighFigure(state.week, state.weekResidual, sample);
    }
    return evidence;
  },
};
