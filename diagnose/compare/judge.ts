// How two sets of one activity's spans differ.
import { bandsOf, type Band } from '../like-sizes.js';
import { thinned, type SpanTable } from '../span-table.js';
import { chanceOfHits, medianOf, orNull, quantilesOf, weightedQuantile } from '../statistics.js';
import { contrast, ranksOf, type Member } from './contrast.js';

/** More would add time and no certainty. */
const MAX_TESTED = 10_000;
/** Together they leave a 3% chance of calling like sides different. */
const NEEDED = { median: 0.98, p95: 0.995, failures: 0.995 };

export interface Side {
  count: number;
  errors: number;
  /** Seconds, of the spans that did not fail. */
  median: number | null;
  p95: number | null;
  rate: number | null;
}

export interface Difference {
  /** `unknown` if the sides have no sizes in common. */
  verdict: 'slower' | 'faster' | 'same' | 'unknown';
  failures: 'more' | 'fewer' | 'same';
  a: Side;
  b: Side;
  /** B against A for like sizes: 0.2 is 20% more. For `failures`, the difference in the share that failed. */
  change: Record<'median' | 'p95' | 'rate' | 'failures', number | null>;
  /** From 0 to 1: that the difference is not chance. */
  confidence: Record<keyof typeof NEEDED, number | null>;
  /** The share of the smaller side that has spans of like size on the other. */
  matched: number;
  bands: { from: number | null; to: number | null; a: number; b: number; change: number | null }[];
}

export interface Judging {
  /** A smaller change is none, however certain. */
  readonly tolerance: number;
  /** How many activities are judged. Each is another chance of a false alarm. */
  readonly tries: number;
  readonly oddsOf?: (row: number) => number;
}

function sideOf(table: SpanTable, rows: readonly number[]): Side {
  const durations = new Float64Array(rows.length);
  let [count, errors, value, seconds, done] = [0, 0, 0, 0, 0];
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    count += table.count[row];
    errors += table.errors[row];
    if (table.errors[row] === table.count[row]) continue;
    durations[done++] = table.seconds[row];
    if (!(table.size[row] >= 0 && table.seconds[row] > 0)) continue;
    value += table.size[row] * table.count[row];
    seconds += table.seconds[row] * table.count[row];
  }
  const [median, p95, rate] = [...quantilesOf(durations.subarray(0, done), 0.5, 0.95), value / seconds].map(orNull);
  return { count, errors, median, p95, rate };
}

/** Two-sided. */
function chanceOfShares(hits: [number, number], [a, b]: [number, number]): number {
  const marked = hits[0] + hits[1];
  return Math.min(1, 2 * Math.min(chanceOfHits(hits[0], a, marked, a + b), chanceOfHits(hits[1], b, marked, a + b)));
}

interface Split extends Band {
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

/** `tag` in the table is 0 for side A and 1 for side B. */
export function judge(
  table: SpanTable,
  sides: [number[], number[]],
  { tolerance, tries, oddsOf }: Judging,
): Difference {
  const [a, b] = sides.map((rows) => sideOf(table, rows));
  const bands = bandsOf(
    table,
    sides.flatMap((rows) => thinned(rows, MAX_TESTED)),
  ).map((band): Split => {
    const of = (side: number): number[] => [...band.slowness].filter((_, i) => table.tag[band.rows[i]] === side);
    return { ...band, sides: [of(0), of(1)] };
  });
  const shared = bands.filter((band) => band.sides.every(({ length }) => length > 0));
  const countIn = (some: Split[], side: number, counts = (slowness: number): boolean => slowness > -Infinity): number =>
    some.reduce((sum, band) => sum + band.sides[side].filter(counts).length, 0);
  const test = (scoresOf: (band: Split) => Float64Array): ReturnType<typeof contrast> =>
    contrast(
      shared.map((band) =>
        Array.from(scoresOf(band), (score, i): Member => {
          const row = band.rows[i];
          return { score, order: table.end[row], isB: table.tag[row] === 1, odds: oddsOf?.(row) ?? 1 };
        }),
      ),
    );

  const middle = test(({ slowness }) => ranksOf(slowness));
  const [edge] = quantilesOf(
    shared.flatMap(({ slowness }) => [...slowness]),
    0.9,
  );
  const tail = test(({ slowness }) => slowness.map((figure) => Number(figure > edge)));
  const inTail = (side: number): number => countIn(shared, side, (figure) => figure > edge);
  // The normal curve is too bold with few in the tail, and the exact test knows nothing of streaks.
  const tailChance = Math.max(
    tail.chance,
    chanceOfShares([inTail(0), inTail(1)], [countIn(shared, 0), countIn(shared, 1)]),
  );
  const sure = (chance: number): number => Math.max(0, 1 - tries * chance);
  const confidence = {
    median: shared.length > 0 ? sure(middle.chance) : NaN,
    p95: shared.length > 0 ? sure(tailChance) : NaN,
    failures: a.count > 0 && b.count > 0 ? sure(chanceOfShares([a.errors, b.errors], [a.count, b.count])) : NaN,
  };

  const [{ median, p95, time }, failures] = [changesIn(shared), b.errors / b.count - a.errors / a.count];
  const has = (sign: number): boolean =>
    (middle.sign === sign && confidence.median >= NEEDED.median && Math.max(sign * median, sign * time) >= tolerance) ||
    (tail.sign === sign && confidence.p95 >= NEEDED.p95 && sign * p95 >= tolerance);
  const smaller = Number(countIn(bands, 1) < countIn(bands, 0));
  return {
    verdict: shared.length === 0 ? 'unknown' : has(1) ? 'slower' : has(-1) ? 'faster' : 'same',
    failures: confidence.failures >= NEEDED.failures ? (failures > 0 ? 'more' : 'fewer') : 'same',
    ...{ a, b },
    change: {
      ...{ median: orNull(median), p95: orNull(p95), failures: orNull(failures) },
      rate: a.rate === null || b.rate === null ? null : orNull(1 / (1 + time) - 1),
    },
    confidence: {
      median: orNull(confidence.median),
      p95: orNull(confidence.p95),
      failures: orNull(confidence.failures),
    },
    matched: countIn(shared, smaller) / countIn(bands, smaller) || 0,
    bands: bands.map(({ power, sides: [one, other] }) => ({
      from: power > -Infinity ? 2 ** (power - 0.5) : null,
      to: power > -Infinity ? 2 ** (power + 0.5) : null,
      ...{ a: one.length, b: other.length, change: orNull(Math.expm1(medianOf(other) - medianOf(one))) },
    })),
  };
}
