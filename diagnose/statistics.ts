import { gammaln, quantile, quantileSorted } from 'simple-statistics';

/** NaN if there are none. */
export const quantileOf = (sorted: ArrayLike<number>, share: number): number =>
  sorted.length === 0 ? NaN : quantileSorted(sorted as number[], share);

/** The same for figures in any order, with no sort. */
export const quantilesOf = (figures: ArrayLike<number>, ...shares: number[]): number[] =>
  figures.length === 0 ? shares.map(() => NaN) : quantile(figures as number[], shares);

export const medianOf = (figures: ArrayLike<number>): number => quantilesOf(figures, 0.5)[0];

/** The median, and a deviation that outliers do not move. */
export function centreOf(figures: ArrayLike<number>): { median: number; deviation: number } {
  const [copy, median] = [Float64Array.from(figures), medianOf(figures)];
  return { median, deviation: 1.4826 * medianOf(copy.map((figure) => Math.abs(figure - median))) };
}

export function weightedQuantile(sorted: readonly { figure: number; weight: number }[], share: number): number {
  const wanted = share * sorted.reduce((sum, { weight }) => sum + weight, 0);
  let passed = 0;
  for (const [i, { figure, weight }] of sorted.entries()) {
    passed += weight;
    if (Math.abs(passed - wanted) < 1e-9 * wanted) return (figure + (sorted.at(i + 1)?.figure ?? figure)) / 2;
    if (passed > wanted) return figure;
  }
  return NaN;
}

const logChoose = (all: number, some: number): number => gammaln(all + 1) - gammaln(some + 1) - gammaln(all - some + 1);

/** Adds up terms that shrink, each from the one before. */
function tailFrom(first: number, next: (step: number) => number): number {
  let sum = 0;
  for (let [term, step] = [first, 0]; term > 1e-12 * sum; term *= next(step++)) sum += term;
  return Math.min(1, sum);
}

/** Fisher's exact test, one-sided: the chance of this many hits or more among `drawn` of `all`, of which `marked` are hits. */
export function chanceOfHits(hits: number, drawn: number, marked: number, all: number): number {
  if (!(hits > (drawn * marked) / all)) return 1;
  const first = Math.exp(logChoose(marked, hits) + logChoose(all - marked, drawn - hits) - logChoose(all, drawn));
  return tailFrom(first, (step) => {
    const k = hits + step;
    return ((marked - k) * (drawn - k)) / ((k + 1) * (all - marked - drawn + k + 1));
  });
}

/** The same either way, for two groups' hits and sizes. */
export function chanceOfShares(hits: [number, number], [a, b]: [number, number]): number {
  const marked = hits[0] + hits[1];
  return Math.min(1, 2 * Math.min(chanceOfHits(hits[0], a, marked, a + b), chanceOfHits(hits[1], b, marked, a + b)));
}

/** The chance of this many events or more, where they come at random. */
export function chanceOfCount(count: number, expected: number): number {
  if (!(count > expected)) return 1;
  return tailFrom(
    Math.exp(count * Math.log(expected) - expected - gammaln(count + 1)),
    (step) => expected / (count + step + 1),
  );
}

/** For JSON, which has no NaN. */
export const orNull = (figure: number): number | null => (Number.isFinite(figure) ? figure : null);
