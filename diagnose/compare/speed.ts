// Whether side B is slower than side A, size for size. In the table, `tag` is 0 for A and 1 for B.
import { bandOf, type Band } from '../like-sizes.js';
import type { SpanTable } from '../span-table.js';
import { chanceOfShares, quantilesOf, weightedQuantile } from '../statistics.js';
import { contrast, ranksOf, type Member } from './contrast.js';

/** With that for failures, they leave a 3% chance of calling like sides different. */
const NEEDED = { median: 0.98, p95: 0.995 };
/** With fewer on a side, not even sides that are wholly apart reach that. */
const LEAST_SPANS = 5;

export interface Judging {
  /** A smaller change is none, however certain. */
  readonly tolerance: number;
  /** How many activities are judged. Each is another chance of a false alarm. */
  readonly tries: number;
  readonly oddsOf?: (row: number) => number;
}

/** NaN is not known. */
export interface Speed {
  /** `unknown` if there are too few spans, or if their sizes are so unlike that they could explain the difference. */
  readonly verdict: 'slower' | 'faster' | 'same' | 'unknown';
  readonly change: Record<'median' | 'p95' | 'time', number>;
  readonly confidence: Record<keyof typeof NEEDED, number>;
}

export interface Split extends Band {
  readonly sides: [number[], number[]];
}

/** Each band weighs the same on both sides. */
function changesIn(bands: readonly Split[]): Record<'median' | 'p95' | 'time', number> {
  const [a, b] = [0, 1].map((side) => {
    let time = 0;
    const weighted = bands.flatMap(({ sides, rows, seconds }) => {
      const weight = sides[1 - side].length / rows.length;
      for (const figure of sides[side]) time += weight * seconds * Math.exp(figure);
      return sides[side].map((figure) => ({ figure, weight }));
    });
    weighted.sort((one, other) => one.figure - other.figure);
    return { median: weightedQuantile(weighted, 0.5), p95: weightedQuantile(weighted, 0.95), time };
  });
  return { median: Math.expm1(b.median - a.median), p95: Math.expm1(b.p95 - a.p95), time: b.time / a.time - 1 };
}

export function split(table: SpanTable, band: Band): Split {
  const of = (side: number): number[] => [...band.slowness].filter((_, i) => table.tag[band.rows[i]] === side);
  return { ...band, sides: [of(0), of(1)] };
}

export const isShared = ({ sides }: Split): boolean => sides.every(({ length }) => length > 0);

export const countIn = (bands: readonly Split[], side: number, above = -Infinity): number =>
  bands.reduce((sum, band) => sum + band.sides[side].filter((slowness) => slowness > above).length, 0);

export const confidenceOf = (chance: number, { tries }: Judging): number => Math.max(0, 1 - tries * chance);

function speedIn(table: SpanTable, bands: readonly Split[], judging: Judging): Speed {
  const { tolerance, oddsOf } = judging;
  const test = (scoresOf: (band: Split) => Float64Array): ReturnType<typeof contrast> =>
    contrast(
      bands.map((band) =>
        Array.from(scoresOf(band), (score, i): Member => {
          const row = band.rows[i];
          return { score, order: table.end[row], isB: table.tag[row] === 1, odds: oddsOf?.(row) ?? 1 };
        }),
      ),
    );
  const middle = test(({ slowness }) => ranksOf(slowness));
  const [edge] = quantilesOf(
    bands.flatMap(({ slowness }) => [...slowness]),
    0.9,
  );
  const tail = test(({ slowness }) => slowness.map((figure) => Number(figure > edge)));
  const [inTail, inAll] = [edge, -Infinity].map((above): [number, number] => [
    countIn(bands, 0, above),
    countIn(bands, 1, above),
  ]);
  const confidence = {
    median: confidenceOf(middle.chance, judging),
    // The normal curve is too bold with few in the tail, and the exact test knows nothing of streaks.
    p95: inTail[0] + inTail[1] > 0 ? confidenceOf(Math.max(tail.chance, chanceOfShares(inTail, inAll)), judging) : NaN,
  };
  const change = changesIn(bands);
  const has = (sign: number): boolean =>
    (middle.sign === sign &&
      confidence.median >= NEEDED.median &&
      Math.max(sign * change.median, sign * change.time) >= tolerance) ||
    (tail.sign === sign && confidence.p95 >= NEEDED.p95 && sign * change.p95 >= tolerance);
  return {
    change,
    confidence,
    verdict: has(1) ? 'slower' : has(-1) ? 'faster' : Math.min(...inAll) < LEAST_SPANS ? 'unknown' : 'same',
  };
}

const UNKNOWN: Speed = {
  verdict: 'unknown',
  change: { median: NaN, p95: NaN, time: NaN },
  confidence: { median: NaN, p95: NaN },
};

export function speedOf(table: SpanTable, bands: readonly Split[], judging: Judging): Speed {
  if (bands.some(isShared)) return speedIn(table, bands.filter(isShared), judging);
  if (countIn(bands, 0) === 0 || countIn(bands, 1) === 0) return UNKNOWN;
  const rows = bands.flatMap((band) => band.rows);
  const assuming = (growth: number): Speed => speedIn(table, [split(table, bandOf(table, rows, growth))], judging);
  if (bands[0].sizes[1] === 0) return assuming(0);
  // With no sizes in common, the verdict must hold whether size costs nothing or is all.
  const [least, most] = [assuming(0), assuming(1)].sort(
    (a, b) => Math.abs(Math.log1p(a.change.median)) - Math.abs(Math.log1p(b.change.median)),
  );
  return least.verdict === most.verdict && least.verdict !== 'same' ? least : UNKNOWN;
}
