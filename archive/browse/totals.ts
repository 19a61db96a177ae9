// What each series adds up to over a stretch of time, from as few roll-ups as cover it.
import { DAY, HOUR, MILLISECOND, MINUTE, windowStart } from '../../events/time.js';
import { ROLLUP_LENGTHS } from '../../summarize/rollups.js';
import type { Selector } from '../database.js';
import { ROLLUP_TABLES } from '../summary-tables.js';
import { microsOf, type Range } from './range.js';

const SUMS = {
  count: 'count',
  errors: 'errors',
  valueCount: 'value_count',
  valueSum: 'value_sum',
  durationSum: 'duration_sum',
  ratioValue: 'ratio_value',
  ratioDuration: 'ratio_duration',
} as const;

/** Durations are microseconds. */
export type Sums = Record<keyof typeof SUMS, number>;

const NAMES = Object.keys(SUMS) as (keyof Sums)[];

export const noSums = (): Sums => Object.fromEntries(NAMES.map((name) => [name, 0])) as Sums;

export function addSums(sums: Sums, more: Sums): Sums {
  for (const name of NAMES) sums[name] += more[name];
  return sums;
}

function piecesOf(from: number, to: number, level: number): [level: number, from: number, to: number][] {
  if (from >= to) return [];
  const length = ROLLUP_LENGTHS[level];
  const [first, end] = [Math.ceil(from / length) * length, windowStart(to, length)];
  if (first >= end) return piecesOf(from, to, level - 1);
  return [...piecesOf(from, first, level - 1), [level, first, end], ...piecesOf(end, to, level - 1)];
}

/** The range is widened to whole minutes, or to whole hours if it is long. */
export async function totalsBySeries(archive: Selector, range: Range): Promise<Range & { sums: Map<number, Sums> }> {
  const asked = microsOf(range);
  const grain = asked[1] - asked[0] > 2 * DAY ? HOUR : MINUTE;
  const [from, to] = [windowStart(asked[0], grain), Math.ceil(asked[1] / grain) * grain];
  const sums = new Map<number, Sums>();
  for (const [level, first, end] of piecesOf(from, to, ROLLUP_LENGTHS.length - 1)) {
    // Roll-ups are keyed by series first, so the list of series lets the index do the work.
    const rows = await archive.select<Sums & { id: number }>(
      `SELECT series_id AS id, ${NAMES.map((name) => `sum(${SUMS[name]}) AS "${name}"`).join()} FROM ${ROLLUP_TABLES[level]}
       WHERE series_id IN (SELECT id FROM series_rows) AND start >= ? AND start < ? GROUP BY series_id`,
      ...[first, end],
    );
    for (const row of rows) sums.set(row.id, addSums(sums.get(row.id) ?? noSums(), row));
  }
  return { from: from / MILLISECOND, to: to / MILLISECOND, sums };
}
