// The spans that have no end.
import type { Selector } from '../archive/database.js';
import { parseFields } from '../archive/stored.js';
import type { SpanFacts } from '../detect/rules/span-scope.js';
import { matchesPattern } from '../events/patterns.js';
import { plural } from '../events/text.js';
import { LATEST, type Selection } from './selection.js';

const MAX_UNFINISHED = 250_000;

type Row = Record<'activity' | 'host' | 'prog' | 'guid' | 'fields', string> & { start: number; end: number | null };

function factsOf({ activity, host, prog, guid, fields, start }: Row): SpanFacts {
  const series = { activity, host, prog, labels: [], key: '', kind: 'span', unit: '', window: NaN, step: NaN } as const;
  return { series, guid, start, end: NaN, value: NaN, status: NaN, fields: parseFields(fields) };
}

/** The latest first. One whose end was lost is open in every later range. */
export async function unfinishedIn(
  archive: Selector,
  { activity, admits }: Selection,
  range: [since: number, until: number],
  which: 'began' | 'were open',
): Promise<Row[]> {
  const rows = await archive.select<Row>(
    `SELECT activity, coalesce(host, '') AS host, coalesce(prog, '') AS prog, coalesce(guid, '') AS guid, fields, start, given_up_at AS "end"
     FROM unfinished_rows WHERE ${which === 'began' ? 'start' : `coalesce(given_up_at, ${LATEST})`} >= ? AND start < ? ORDER BY start DESC LIMIT ${MAX_UNFINISHED}`,
    ...range,
  );
  return rows.filter((row) => matchesPattern(activity, row.activity) && admits(factsOf(row)));
}

export async function unfinishedNotes(archive: Selector, selection: Selection): Promise<string[]> {
  const { length } = await unfinishedIn(archive, selection, [selection.since, selection.until], 'began');
  return length === 0 ? [] : [`left out ${plural(length, 'span')} with no end; gridlog spans --unfinished lists them`];
}
