// A span is only ever held against others of its size: those within the same factor of two.
import { groupsOf } from '../events/groups.js';
import type { SpanTable } from './span-table.js';
import { medianOf } from './statistics.js';

export interface Band {
  /** The least and the greatest size in it. Both are 0 for spans with no size. */
  readonly sizes: readonly [number, number];
  readonly rows: number[];
  /** The median duration. */
  readonly seconds: number;
  /** For each row, the logarithm of its duration over that, less what its size accounts for. */
  readonly slowness: Float64Array;
}

function sizesOf({ size }: SpanTable, rows: readonly number[]): Band['sizes'] {
  let [least, most] = [Infinity, 0];
  for (const row of rows) if (size[row] > 0) [least, most] = [Math.min(least, size[row]), Math.max(most, size[row])];
  return [Math.min(least, most), most];
}

/** `given` is how durations grow with size, from 0 to 1. Unset, it is fitted. */
export function bandOf(table: SpanTable, rows: number[], given?: number): Band {
  const { seconds, size } = table;
  // A log that counts whole seconds has spans of no length.
  const least = rows.reduce((most, row) => (seconds[row] > 0 ? Math.min(most, seconds[row]) : most), Infinity);
  const times = new Float64Array(rows.length).map((_, i) => Math.log(seconds[rows[i]] || Math.min(least, 1) / 2));
  const sizes = times.map((_, i) => (size[rows[i]] > 0 ? Math.log(size[rows[i]]) : 0));
  const [meanTime, meanSize] = [times, sizes].map((all) => all.reduce((sum, one) => sum + one, 0) / rows.length);
  let [products, squares] = [0, 0];
  for (let i = 0; i < rows.length; i++) {
    products += (sizes[i] - meanSize) * (times[i] - meanTime);
    squares += (sizes[i] - meanSize) ** 2;
  }
  // Twice the size takes from as long, where set-up is all, to twice as long.
  const slope = given ?? (squares > 1e-12 ? Math.max(0, Math.min(1, products / squares)) : 0);
  const adjusted = times.map((time, i) => time - slope * (sizes[i] - meanSize));
  const median = medianOf(adjusted);
  // Rounded, so that spans which differ only by the arithmetic are tied.
  return {
    sizes: sizesOf(table, rows),
    rows,
    seconds: Math.exp(median),
    slowness: adjusted.map((time) => Math.round((time - median) * 1e4) / 1e4),
  };
}

/** The smallest first. Spans that failed, and summaries with any, are left out: their times and sizes are not those of the work. */
export function bandsOf(table: SpanTable, rows: readonly number[]): Band[] {
  const byPower = groupsOf(
    rows.filter((row) => table.errors[row] === 0),
    (row) => (table.size[row] > 0 ? Math.round(Math.log2(table.size[row])) : -Infinity),
  );
  // Sizes that are nearly the same must not be parted by the edge of a band.
  const bands: number[][] = [];
  for (const [, members] of [...byPower].sort(([a], [b]) => a - b)) {
    const last = bands.at(-1);
    if (last && sizesOf(table, members)[1] < 2 * sizesOf(table, last)[0])
      bands[bands.length - 1] = last.concat(members);
    else bands.push(members);
  }
  return bands.map((members) => bandOf(table, members));
}
