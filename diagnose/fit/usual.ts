// What a span of each size usually takes. Least squares cannot say: the largest files and the outliers decide it, so that
// it may be wrong severalfold for small files, or below zero. This line is fitted to relative errors, without the outliers.
import { centreOf, medianOf } from '../statistics.js';
import { fitLine, type Line } from './line.js';

const ROUNDS = 12;
const DEVIATIONS = 3.5;
const LEAST_FACTOR = 1.25;

export interface Usual extends Line {
  /** A span is an outlier if it takes this many times as long, or as short. */
  readonly factor: number;
  /** The finest step that the durations show, as when a log counts whole seconds. A difference of one is none. */
  readonly grain: number;
}

export const secondsFor = ({ slope, intercept }: Line, size: number): number => intercept + slope * size;

/** Neither set-up nor bandwidth can be below zero. */
function plausible(line: Line, sizes: Float64Array, seconds: Float64Array, grain: number): Line {
  if (line.slope >= 0 && line.intercept >= 0) return line;
  if (!(line.slope > 0)) return { slope: 0, intercept: Math.max(medianOf(seconds), grain / 2) };
  return { intercept: 0, slope: medianOf(seconds.map((time, i) => time / sizes[i]).filter(Number.isFinite)) };
}

export function usualLine(sizes: Float64Array, seconds: Float64Array): Usual {
  const grain =
    [1, 0.001].find((step) => seconds.every((time) => Math.abs(time / step - Math.round(time / step)) < 1e-6)) ?? 1e-6;
  const floored = (time: number): number => Math.max(time, grain / 2);
  // To begin with, each span's own duration stands for what is expected of it.
  let weights = seconds.map((time) => (time + grain) ** -2);
  let usual = { slope: 0, intercept: 0, factor: LEAST_FACTOR, grain };
  for (let round = 0; round < ROUNDS; round++) {
    const line = plausible(fitLine(sizes, seconds, weights), sizes, seconds, grain);
    const expected = sizes.map((size) => floored(secondsFor(line, size)));
    const errors = seconds.map((time, i) => Math.log(floored(time) / expected[i]));
    const { median, deviation } = centreOf(errors);
    const reach = Math.max(DEVIATIONS * deviation, Math.log(LEAST_FACTOR));
    weights = expected.map((time, i) => (Math.abs(errors[i] - median) > reach ? 0 : time ** -2));
    const centre = Math.exp(median);
    usual = { slope: line.slope * centre, intercept: line.intercept * centre, factor: Math.exp(reach), grain };
  }
  return usual;
}
