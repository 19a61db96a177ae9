// How two sets of one activity's spans differ.
import { bandsOf } from '../like-sizes.js';
import { thinned, type SpanTable } from '../span-table.js';
import { chanceOfShares, medianOf, orNull, quantilesOf } from '../statistics.js';
import { confidenceOf, countIn, isShared, speedOf, split, type Judging, type Speed } from './speed.js';

/** More would add time and no certainty. */
const MAX_TESTED = 10_000;
const NEEDED_FOR_FAILURES = 0.995;

export interface Side {
  count: number;
  errors: number;
  /** Seconds, of the spans that did not fail. */
  median: number | null;
  p95: number | null;
  rate: number | null;
}

export interface Difference {
  verdict: Speed['verdict'];
  failures: 'more' | 'fewer' | 'same';
  a: Side;
  b: Side;
  /** B against A for like sizes: 0.2 is 20% more. For `failures`, the difference in the share that failed. */
  change: Record<'median' | 'p95' | 'rate' | 'failures', number | null>;
  /** From 0 to 1: that the difference is not chance. */
  confidence: Record<'median' | 'p95' | 'failures', number | null>;
  /** The share of the smaller side that has spans of like size on the other. */
  matched: number;
  bands: { from: number | null; to: number | null; a: number; b: number; change: number | null }[];
}

function sideOf(table: SpanTable, rows: readonly number[]): Side {
  const durations = new Float64Array(rows.length);
  let [count, errors, value, seconds, done] = [0, 0, 0, 0, 0];
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    count += table.count[row];
    errors += table.errors[row];
    if (table.errors[row] > 0) continue;
    durations[done++] = table.seconds[row];
    if (!(table.size[row] >= 0 && table.seconds[row] > 0)) continue;
    value += table.size[row] * table.count[row];
    seconds += table.seconds[row] * table.count[row];
  }
  const [median, p95, rate] = [...quantilesOf(durations.subarray(0, done), 0.5, 0.95), value / seconds].map(orNull);
  return { count, errors, median, p95, rate };
}

/** `tag` in the table is 0 for side A and 1 for side B. */
export function judge(table: SpanTable, sides: [number[], number[]], judging: Judging): Difference {
  const [a, b] = sides.map((rows) => sideOf(table, rows));
  const bands = bandsOf(
    table,
    sides.flatMap((rows) => thinned(rows, MAX_TESTED)),
  ).map((band) => split(table, band));
  const { verdict, change, confidence } = speedOf(table, bands, judging);
  const failures = b.errors / b.count - a.errors / a.count;
  const sureOfFailures = confidenceOf(chanceOfShares([a.errors, b.errors], [a.count, b.count]), judging);
  const smaller = Number(countIn(bands, 1) < countIn(bands, 0));
  // A change from or to no time at all is no share of anything.
  const changeIn = (name: 'median' | 'p95'): number | null => (a[name] && b[name] ? orNull(change[name]) : null);
  return {
    ...{ verdict, a, b },
    failures: sureOfFailures >= NEEDED_FOR_FAILURES ? (failures > 0 ? 'more' : 'fewer') : 'same',
    change: {
      median: changeIn('median'),
      p95: changeIn('p95'),
      rate: a.rate && b.rate ? orNull(1 / (1 + change.time) - 1) : null,
      failures,
    },
    confidence: {
      median: orNull(confidence.median),
      p95: orNull(confidence.p95),
      failures: a.errors + b.errors > 0 ? sureOfFailures : null,
    },
    matched: countIn(bands.filter(isShared), smaller) / countIn(bands, smaller) || 0,
    bands: bands.map(({ sizes: [from, to], sides: [one, other] }) => ({
      ...{ from: from || null, to: to || null, a: one.length, b: other.length },
      change: orNull(Math.expm1(medianOf(other) - medianOf(one))),
    })),
  };
}
