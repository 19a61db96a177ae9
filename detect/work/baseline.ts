import { HOUR, SECOND } from '../../events/time.js';
import type { JudgedMetric, Sample } from '../sample.js';
import { cycle, remember, seenAtThisTime, turnTo, type CycleState } from './cycle.js';
import { fitLevel, hasten, learnLevel, spreadOf, usualOf, type Level } from './level.js';
import { clamp, lossOf, type Pace } from './pace.js';
import {
  bulkOf,
  fitSizes,
  isUnfamiliar,
  learnSize,
  setupSpread,
  slownessOf,
  type Job,
  type SizeModel,
} from './size-model.js';

/** A sparse series is judged once it has this much, or it would wait for days. */
const SPARSE = { windows: 20, length: 12 * HOUR };
const MAX_FIRST_JOBS = 300;
/** In seconds: the pause that is counted with each window's work, and the least that a window speaks for. */
const [PAUSE, LEAST_COVERED] = [0.5, 1 / 3];
/** Work that takes under a quarter of a second in each costs little, and its losses count for less, down to this. */
const LIGHT = { seconds: 0.25, stake: 0.4 };
const CYCLE_FROM = 1.5;
const LEAST_WEIGHT = 0.05;
/** From this much more time than its own, it has other stages to reckon with. */
const STAGED = 1.1;
/** Another stage's fault must not make the whole seem slow for long, so it follows upwards more slowly. */
const OVERALL = { seconds: 60, windows: 8, down: -0.4, up: 0.15 };

export interface BaselineState {
  /** The jobs that it has been given while it learns, in columns, which take a third of the memory. `fitted` then takes its place. */
  first: { count: number; since: number; sizes: number[]; seconds: number[]; times: number[] } | undefined;
  /** `overall` is the usual slowness of its transfers' stages together; NaN while it is no stage of any. */
  fitted: { sizes: SizeModel; level: Level; overall: number } | undefined;
  cycle: CycleState;
}

export const noBaseline = (): BaselineState => ({ first: undefined, fitted: undefined, cycle: cycle.start() });

export type Fitted = NonNullable<BaselineState['fitted']>;

/** Spans without a value are all of one size. */
export function jobOf({ amount, per, parts }: Sample, metric: JudgedMetric): Job {
  return metric === 'rate'
    ? { size: amount / parts, seconds: per / parts }
    : { size: 1, seconds: Math.max(amount / parts, 1 / SECOND) };
}

/** From 0 to 1. */
export function progressOf({ first, fitted }: BaselineState, train: number): number {
  if (fitted || !first) return fitted ? 1 : 0;
  const length = first.times[first.times.length - 1] - first.since;
  return Math.min(1, Math.max(first.count / train, Math.min(first.count / SPARSE.windows, length / SPARSE.length)));
}

export function train(state: BaselineState, job: Job, time: number, windows: number): void {
  const first = (state.first ??= { count: 0, since: time, sizes: [], seconds: [], times: [] });
  first.sizes.push(job.size);
  first.seconds.push(job.seconds);
  first.times.push(time);
  if (++first.count > MAX_FIRST_JOBS) for (const column of [first.sizes, first.seconds, first.times]) column.shift();
  if (progressOf(state, windows) < 1) return;
  const jobs = first.sizes.map((size, i): Job => ({ size, seconds: first.seconds[i] }));
  const sizes = fitSizes(jobs);
  const seen = jobs.map((one, i) => ({
    time: first.times[i],
    slowness: slownessOf(sizes, one),
    weight: Math.max(LEAST_WEIGHT, bulkOf(sizes, one)),
  }));
  for (const one of seen) {
    turnTo(state.cycle, one.time);
    remember(state.cycle, one);
  }
  const telling = seen.filter(({ weight }) => weight > 0.5);
  const level = fitLevel((telling.length >= SPARSE.windows / 2 ? telling : seen).map(({ slowness }) => slowness));
  [state.first, state.fitted] = [undefined, { sizes, level, overall: NaN }];
}

export function moveTo(state: BaselineState, { level }: Fitted, time: number): void {
  const before = state.cycle.expected;
  turnTo(state.cycle, time);
  const { expected } = state.cycle;
  // A forecast adds up figures from different days, and so may be faster than the series has ever been.
  if (expected < before) hasten(level, before - expected, Math.max(expected, seenAtThisTime(state.cycle)));
}

export function expectedSlowness({ cycle }: BaselineState, { level }: Fitted): number {
  const usual = usualOf(level);
  // The cycle holds each half hour's slowest stretch, which is a little slow even where there is no cycle.
  return cycle.expected > usual + CYCLE_FROM * spreadOf(level) ? cycle.expected : usual;
}

/** `since` is in seconds. */
export function paceOf(state: BaselineState, fitted: Fitted, sample: Sample, job: Job, since: number): Pace {
  const { sizes, level } = fitted;
  const expected = expectedSlowness(state, fitted);
  const unfamiliar = isUnfamiliar(sizes, job, level.recent);
  const slowness = unfamiliar ? level.recent : slownessOf(sizes, job);
  const weight = unfamiliar ? LEAST_WEIGHT : Math.max(LEAST_WEIGHT, bulkOf(sizes, job));
  const own = job.seconds * sample.parts;
  const total = Math.max(sample.total, own);
  const stake = (own / total) * clamp(total / Math.min(since, 1) / LIGHT.seconds, LIGHT.stake, 1);
  const overall = total > STAGED * own ? slowness + Math.log(total / own) : NaN;
  return {
    time: sample.lastEnd,
    slowness,
    excess: slowness - expected,
    spread: Math.max(spreadOf(level), (1 - weight) * setupSpread(sizes)),
    stake,
    overall,
    loss: lossOf(slowness - expected, stake, overall - fitted.overall),
    since,
    covered: Math.min(since, Math.max(total + Math.min(total, PAUSE), LEAST_COVERED)),
    weight,
  };
}

export function learn(fitted: Fitted, job: Job, pace: Pace, flagged: boolean): void {
  const { sizes, level } = fitted;
  const gain = Math.min(pace.since / OVERALL.seconds, 1 / OVERALL.windows);
  if (Number.isNaN(fitted.overall)) fitted.overall = pace.overall - Math.max(0, pace.excess) * pace.stake;
  else fitted.overall += gain * clamp(pace.overall - fitted.overall, OVERALL.down, OVERALL.up) || 0;
  // A dip is of a piece with the small jobs around it: only their mean tells whether they are quicker.
  if (!flagged || job.size < sizes.typical.size / 2) learnSize(sizes, job, level.recent);
  learnLevel(level, pace, flagged);
}
