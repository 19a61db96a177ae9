import type { Selector } from '../archive/database.js';
import { formatMoment } from '../events/time.js';
import type { Selection } from './selection.js';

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
