// A span takes a time to set up and a time for each unit. So its duration goes with `setup + size`, where `setup` is the
// size that could have been moved meanwhile. Sizes are relative to a typical one, so that their unit is of no account.
import { interquartileRange } from 'simple-statistics';
import { clamp } from './pace.js';

/** Sizes are sorted into classes this far apart, so that a flood of one size does not make it forget the others. */
const CLASS = Math.LN2;
/** From bytes to terabytes, either way. */
const FARTHEST = 40 * CLASS;
const MEMORY = 50;
/** Set-up times vary far more than bulk speeds do. */
const SETUP_SPREAD = { first: 0.6, least: 0.3 };
const KNOWN_FROM = 3;
const REFIT_EVERY = 64;
/** A new fit has to be this much better, or the noise would move it about where the sizes do not pin it down. */
const IMPROVEMENT = 0.8;
/** Durations whose logarithms are this close are alike. */
const AS_LONG = 0.1;
/** Between the quartiles: sizes this close are of one kind, and durations this close are set by a clock. */
const NARROW = { sizes: Math.log(2.5), durations: 0.05 };

/** One span, or the mean of a window's spans. */
export interface Job {
  readonly size: number;
  readonly seconds: number;
}

/** Means over the latest jobs of about one size. Sizes and durations are logarithms, the latter with the level taken out. */
interface SizeClass {
  readonly rank: number;
  count: number;
  size: number;
  duration: number;
}

export interface SizeModel {
  readonly typical: Job;
  /** Whether the first spans were all of about one size. */
  readonly narrow: boolean;
  /** Whether the spans are equal stretches of time, so that their sizes show the pace and nothing of set-up. */
  readonly timed: boolean;
  setup: number;
  setupVariance: number;
  readonly classes: SizeClass[];
  unfitted: number;
}

const sizeIn = ({ typical }: SizeModel, { size }: Job): number =>
  clamp(Math.log(Math.max(size, 0) / typical.size), -FARTHEST, FARTHEST);
const durationIn = ({ typical }: SizeModel, { seconds }: Job): number => Math.log(seconds / typical.seconds);
const curve = (setup: number, size: number): number =>
  setup === 0 ? size : Math.log((setup + Math.exp(size)) / (setup + 1));

const isInterval = (model: SizeModel, job: Job): boolean => model.timed && Math.abs(durationIn(model, job)) < AS_LONG;

/** Where sizes were all alike, less work in as much time as ever is a dip, and says nothing of set-up. */
function tellingClasses({ classes, narrow }: SizeModel): SizeClass[] {
  const usual = classes.find(({ rank }) => rank === 0)?.duration ?? 0;
  return narrow ? classes.filter(({ rank, duration }) => rank >= 0 || duration < usual - AS_LONG) : classes;
}

function classOf(model: SizeModel, job: Job): SizeClass | undefined {
  const rank = Math.round(sizeIn(model, job) / CLASS);
  return model.classes.find((other) => other.rank === rank);
}

/** The logarithm of how much longer a job took than one of its size did at first. */
export const slownessOf = (model: SizeModel, job: Job): number =>
  durationIn(model, job) - curve(model.setup, sizeIn(model, job));

/** A job's size as the model takes it, which is never quite zero. */
export const sizeFor = (model: SizeModel, job: Job): number => model.typical.size * Math.exp(sizeIn(model, job));

export const setupSpread = ({ setupVariance }: SizeModel): number =>
  Math.max(SETUP_SPREAD.least, Math.sqrt(setupVariance));

/** How much of a job's time goes on its size, relative to a typical job, and at most 1. */
export function bulkOf(model: SizeModel, job: Job): number {
  const size = sizeIn(model, job);
  return Math.min(1, Math.exp(size - curve(model.setup, size)));
}

/** Whether a job is smaller than those that are known, and quicker. All of its time may then be set-up. */
export function isUnfamiliar(model: SizeModel, job: Job, level: number): boolean {
  // Nearly always the case, and it spares the rest.
  if (sizeIn(model, job) > -CLASS / 4 || isInterval(model, job)) return false;
  let smallest = 0;
  for (const { count, size } of tellingClasses(model)) if (count >= KNOWN_FROM) smallest = Math.min(smallest, size);
  return (
    sizeIn(model, job) < smallest - CLASS / 2 && durationIn(model, job) - level < curve(model.setup, smallest) - AS_LONG
  );
}

function misfit(classes: readonly SizeClass[], setup: number): number {
  let [weights, sum, squares] = [0, 0, 0];
  for (const { count, size, duration } of classes) {
    const [weight, error] = [Math.min(count, 2 * KNOWN_FROM), duration - curve(setup, size)];
    weights += weight;
    sum += weight * error;
    squares += weight * error * error;
  }
  return squares - (sum * sum) / weights;
}

function refit(model: SizeModel): void {
  model.unfitted = 0;
  const classes = tellingClasses(model).filter(({ rank, count }) => rank >= 0 || count >= KNOWN_FROM || !model.narrow);
  const sizes = classes.map(({ size }) => size);
  const [smallest, largest] = [Math.min(...sizes), Math.max(...sizes)];
  if (largest - smallest < CLASS / 2) return;
  let least = IMPROVEMENT * misfit(classes, model.setup);
  for (let size = smallest - 4 * CLASS; size <= largest + 4 * CLASS; size += CLASS / 8) {
    const error = misfit(classes, Math.exp(size));
    if (error < least) [least, model.setup] = [error, Math.exp(size)];
  }
}

function addToClass(model: SizeModel, job: Job, level: number): SizeClass {
  const [size, duration] = [sizeIn(model, job), durationIn(model, job) - level];
  let found = classOf(model, job);
  if (!found) model.classes.push((found = { rank: Math.round(size / CLASS), count: 0, size, duration }));
  const gain = 1 / (found.count = Math.min(found.count + 1, MEMORY));
  found.size += gain * (size - found.size);
  found.duration += gain * (duration - found.duration);
  return found;
}

/** `level` is how slow the series is just now. */
export function learnSize(model: SizeModel, job: Job, level: number): void {
  if (isInterval(model, job)) return;
  if (bulkOf(model, job) < 0.5)
    model.setupVariance += (Math.min(1, (slownessOf(model, job) - level) ** 2) - model.setupVariance) / MEMORY;
  if (addToClass(model, job, level).count <= 2 * KNOWN_FROM || ++model.unfitted >= REFIT_EVERY) refit(model);
}

/** The job that the middle second of all the work was spent on. */
function typicalOf(jobs: readonly Job[]): Job {
  const sized = jobs.filter(({ size }) => size > 0).sort((a, b) => a.size - b.size);
  let left = sized.reduce((sum, { seconds }) => sum + seconds, 0) / 2;
  return sized.find(({ seconds }) => (left -= seconds) <= 0) ?? { size: 1, seconds: jobs[0].seconds };
}

export function fitSizes(jobs: readonly Job[]): SizeModel {
  const { size, seconds } = typicalOf(jobs);
  const narrow =
    interquartileRange(jobs.map((job) => Math.log(Math.max(job.size / size, Math.exp(-FARTHEST))))) < NARROW.sizes;
  const timed = narrow && interquartileRange(jobs.map((job) => Math.log(job.seconds))) < NARROW.durations;
  const model: SizeModel = {
    typical: { size, seconds },
    narrow,
    timed,
    setup: 0,
    setupVariance: SETUP_SPREAD.first ** 2,
    classes: [],
    unfitted: 0,
  };
  for (const job of jobs) addToClass(model, isInterval(model, job) ? model.typical : job, 0);
  refit(model);
  return model;
}
