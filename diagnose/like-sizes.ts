// A span is only ever held against others of its size: those within the same factor of two.
import type { SpanTable } from './span-table.js';
import { medianOf } from './statistics.js';

export interface Band {
  /** The sizes in it are about 2 to this power. It is -Infinity for spans with no size. */
  readonly power: number;
  readonly rows: number[];
  /** The median duration. */
  readonly seconds: number;
  /** For each row, the logarithm of its duration over that, less what its size accounts for. */
  readonly slowness: Float64Array;
}

export const powerOf = (size: number): number => (size > 0 ? Math.round(Math.log2(size)) : -Infinity);

function bandOf({ seconds, size }: SpanTable, power: number, rows: number[]): Band {
  // A log that counts whole seconds has spans of no length.
  const least = rows.reduce((most, row) => (seconds[row] > 0 ? Math.min(most, seconds[row]) : most), Infinity);
  const times = new Float64Array(rows.length).map((_, i) => Math.log(seconds[rows[i]] || Math.min(least, 1) / 2));
  const sizes = times.map((_, i) => (size[rows[i]] > 0 ? Math.log2(size[rows[i]]) - power : 0) * Math.LN2);
  const [meanTime, meanSize] = [times, sizes].map((all) => all.reduce((sum, one) => sum + one, 0) / rows.length);
  let [products, squares] = [0, 0];
  for (let i = 0; i < rows.length; i++) {
    products += (sizes[i] - meanSize) * (times[i] - meanTime);
    squares += (sizes[i] - meanSize) ** 2;
  }
  // Twice the size takes from as long, where set-up is all, to twice as long.
  const slope = squares > 1e-18 ? Math.max(0, Math.min(1, products / squares)) : 0;
  const adjusted = times.map((time, i) => time - slope * (sizes[i] - meanSize));
  const median = medianOf(adjusted);
  // Rounded, so that spans which differ only by the arithmetic are tied.
  return {
    power,
    rows,
    seconds: Math.exp(median),
    slowness: adjusted.map((time) => Math.round((time - median) * 1e4) / 1e4),
  };
}

/** The smallest first. Spans that failed are left out: they end early, and with part of their size. */
export function bandsOf(table: SpanTable, rows: Iterable<number>): Band[] {
  const byPower = new Map<number, number[]>();
  for (const row of rows) {
    const power = powerOf(table.size[row]);
    if (table.errors[row] < table.count[row] && !byPower.get(power)?.push(row)) byPower.set(power, [row]);
  }
  return [...byPower].sort(([a], [b]) => a - b).map(([power, members]) => bandOf(table, power, members));
}
