import type { SeriesInfo } from '../../summarize/series.js';
import { readSeries, WINDOW_COLUMNS, windowOfRow, type StoredWindow } from '../stored.js';
import { windowsWhere } from '../window-json.js';
import type { Feed } from './feed.js';

export function summaryFeed(where: string | undefined): Feed {
  const jsonOf = windowsWhere(where);
  let known = new Map<number, SeriesInfo>();
  return {
    table: 'closed_rows',
    columns: 'count',
    wants: () => true,
    async read(archive, first, last) {
      const rows = await archive.select<StoredWindow>(
        `SELECT ${WINDOW_COLUMNS} FROM closed_windows WHERE part BETWEEN ? AND ? ORDER BY part, start, series_id`,
        first,
        last,
      );
      if (rows.some((row) => !known.has(row.series_id))) known = await readSeries(archive, () => []);
      return rows.map((row) => {
        const json = jsonOf(windowOfRow(row, known.get(row.series_id) as SeriesInfo));
        return { time: row.start, json: json && JSON.stringify(json) };
      });
    },
  };
}
