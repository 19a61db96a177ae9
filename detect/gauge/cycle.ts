import { HOUR, MINUTE } from '../../events/time.js';
import { startEnvelope, weighFigure, type Envelope } from './envelope.js';
import { follow, type GaugeDetector, type Sample } from './sample.js';

/** Whole weeks, so that an hour which a gap left unwritten still holds the same time of week. */
const WEEKS = 3;
const HOURS = WEEKS * 7 * 24;
/** The memory of the smoothed differences from earlier days. A run of them counts for more than a single one. */
const SMOOTH = 4;
const SINGLE_WEIGHT = 0.5;
const RUN_WEIGHT = 2;
/** A change from one hour's mean to the next is a step if it is this many times the median change. */
const STEP = 8;
/** How early or late a daily step may come. */
const LEEWAY = 15 * MINUTE;
/** A shortfall is what remains after every doubt, so it counts for more than one value's difference. */
const SHORTFALL_WEIGHT = 2;

/** How many earlier periods are compared with, and how many of them must be known. */
interface Period {
  readonly hours: number;
  readonly count: number;
  readonly needed: number;
}

const DAILY: Period = { hours: 24, count: 7, needed: 1 };
const WEEKLY: Period = { hours: 7 * 24, count: WEEKS, needed: 2 };

export interface CycleState {
  /** The mean of each hour, or NaN. */
  readonly means: Float64Array;
  /** The hour in progress, with its values' count and mean. */
  hour: number;
  count: number;
  mean: number;
  /** Whether the series steps around this hour on most days, as when a nightly job starts or ends. */
  stepping: boolean;
  /** What the closest earlier day had at the latest value's time; NaN on the first day. */
  expected: number;
  dayResidual: number;
  weekResidual: number;
  readonly day: Envelope;
  readonly days: Envelope;
  readonly week: Envelope;
}

const slotOf = (hour: number): number => hour - Math.floor(hour / HOURS) * HOURS;

/** Of the same time in each earlier period, the figure closest to `value`; NaN if too few are known. */
function closest(means: Float64Array, value: number, sample: Sample, { hours, count, needed }: Period): number {
  const hour = Math.floor(sample.time / HOUR);
  let best = NaN;
  let known = 0;
  for (let back = hours; back <= count * hours; back += hours) {
    const then = means[slotOf(hour - back)];
    if (Number.isNaN(then)) continue;
    if (known++ === 0 || Math.abs(value - then) < Math.abs(value - best) - sample.resolution) best = then;
  }
  return known < needed ? NaN : best;
}

const changeAt = (means: Float64Array, hour: number): number => Math.abs(means[slotOf(hour)] - means[slotOf(hour - 1)]);

/** On two days at least, and on half of those that are known. */
function stepsDaily(means: Float64Array, hour: number, resolution: number): boolean {
  const changes = [];
  for (let then = hour - 1; then >= hour - 7 * 24 && changes.length < 24; then--)
    if (changeAt(means, then) >= 0) changes.push(changeAt(means, then));
  const sorted = new Float64Array(changes).sort();
  const least = STEP * sorted[sorted.length >> 1] + resolution;
  let [known, steps] = [0, 0];
  for (let then = hour - 24; then >= hour - 7 * 24; then -= 24) {
    if (!Number.isNaN(means[slotOf(then)])) known++;
    if (changeAt(means, then) > least || changeAt(means, then + 1) > least) steps++;
  }
  return steps >= Math.max(2, known / 2);
}

/**
 * Around a step, an hour's mean mixes two levels and says little of one value. So the hour is judged whole: by how far
 * its mean would stay from that of earlier days even if the rest of it went as far towards them as the range allows.
 */
function shortfall({ means, hour, mean }: CycleState, sample: Sample, period: Period): number {
  const gap = mean - closest(means, mean, sample, period);
  const room = Math.max(0, gap > 0 ? mean - sample.lowest : sample.highest - mean) / HOUR;
  const rest = Math.max(0, (hour + 1) * HOUR - sample.time - sample.step);
  // The leeway excuses half at most, or a range that is wide for other reasons would hide a missed job.
  const excused = room * rest + Math.min(room * LEEWAY, Math.abs(gap) / 2);
  return SHORTFALL_WEIGHT * Math.sign(gap) * Math.max(0, Math.abs(gap) - excused);
}

function record(state: CycleState, { time, value, learn, resolution }: Sample): void {
  const hour = Math.floor(time / HOUR);
  if (hour !== state.hour) {
    if (state.count > 0 && learn) state.means[slotOf(state.hour)] = state.mean;
    state.hour = hour;
    state.count = state.mean = 0;
    state.stepping = stepsDaily(state.means, hour, resolution);
  }
  state.mean = follow(state.mean, value, ++state.count);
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
    stepping: false,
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
    state.expected = closest(state.means, sample.value, sample, DAILY);
    if (!Number.isNaN(state.expected)) {
      const residual = state.stepping ? shortfall(state, sample, DAILY) : sample.value - state.expected;
      state.dayResidual += (residual - state.dayResidual) / SMOOTH;
      evidence += SINGLE_WEIGHT * weighFigure(state.day, residual, sample);
      evidence += RUN_WEIGHT * weighFigure(state.days, state.dayResidual, sample);
    }
    const weekly = closest(state.means, sample.value, sample, WEEKLY);
    if (!Number.isNaN(weekly)) {
      const residual = state.stepping ? shortfall(state, sample, WEEKLY) : sample.value - weekly;
      state.weekResidual += (residual - state.weekResidual) / SMOOTH;
      evidence += weighFigure(state.week, state.weekResidual, sample);
    }
    return evidence;
  },
};
