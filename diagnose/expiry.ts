// What an answer has to say when the archive no longer holds all that it is about.
import type { Selector } from '../archive/database.js';
import { ROLLUP_TABLES } from '../archive/summary-tables.js';
import { formatMoment } from '../events/time.js';
import { ROLLUP_LENGTHS } from '../summarize/rollups.js';
import { EARLIEST, LATEST, type Selection } from './selection.js';

/** Says so if spans of the range may have been deleted, or were never kept. */
export async function expiryNotes(archive: Selector, { since }: Pick<Selection, 'since'>): Promise<string[]> {
  const [oldest] = await archive.select<{ id: number; time: number }>(
    'SELECT id, end_time AS time FROM span_rows ORDER BY id LIMIT 1',
  );
  if (oldest)
    return oldest.id > 1 && oldest.time > since
      ? [`retention has deleted spans, and the oldest that is left ended ${formatMoment(oldest.time)} UTC`]
      : [];
  const counted = await archive.select(
    `SELECT 1 FROM series_rows WHERE kind = 'span' AND count > 0 AND NOT EXISTS (SELECT 1 FROM event_fields WHERE role = 'summary') LIMIT 1`,
  );
  return counted.length > 0
    ? ['no single spans are kept: see retention and keep; gridlog usage still has their totals']
    : [];
}

type Range = Pick<Selection, 'since' | 'until'>;

/** Says so if roll-ups tell of work in the range from before the oldest window. */
export async function windowExpiryNotes(archive: Selector, { since, until }: Range): Promise<string[]> {
  const [{ oldest }] = await archive.select<{ oldest: number | null }>('SELECT min(start) AS oldest FROM summary_rows');
  if (oldest !== null && oldest <= since) return [];
  for (const [level, length] of ROLLUP_LENGTHS.entries()) {
    // A roll-up may be ahead of a long window that is still open, which the series' last window tells.
    const lost = await archive.select(
      `SELECT 1 FROM ${ROLLUP_TABLES[level]} r JOIN series_rows s ON s.id = r.series_id
       WHERE r.start > ? AND r.start < ? AND coalesce(r.last_end, r.start + ${length - 1}) < ?
         AND r.count + r.value_count > 0 AND s.last_window + s.window_length > r.start LIMIT 1`,
      ...[Math.max(EARLIEST, since) - length, Math.min(until, oldest ?? LATEST), oldest ?? LATEST],
    );
    if (lost.length > 0)
      return [
        `retention has deleted ${oldest === null ? 'all windows' : `the windows before ${formatMoment(oldest)} UTC`} (see retention.summaries); gridlog usage and the rollups view still have their totals`,
      ];
  }
  return [];
}

/** Says so for each of these events that was logged in the range, and is not kept for all of it. */
export async function eventExpiryNotes(
  archive: Selector,
  names: Iterable<string>,
  { since, until }: Range,
): Promise<string[]> {
  const notes: string[] = [];
  for (const name of names) {
    const [{ first, kept }] = await archive.select<Record<'first' | 'kept', number | null>>(
      `SELECT (SELECT min(first_time) FROM event_names WHERE event = ? AND last_time >= ? AND first_time < ?) AS first,
         (SELECT min(first_time) FROM event_chunks WHERE event = ?) AS kept`,
      ...[name, since, until, name],
    );
    if (first !== null && Math.max(first, since) < (kept ?? Infinity))
      notes.push(
        `the ${name} events ${kept === null ? '' : `before ${formatMoment(kept)} UTC `}are not kept (see retention.events and keep), so their count is too low`,
      );
  }
  return notes;
}
