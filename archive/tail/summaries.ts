import type { RuleWindow } from '../../detect/rules/expectation.js';
import { figuresOf, labelOf, windowScope, WindowView } from '../../detect/rules/window-scope.js';
import { compileFilter } from '../../events/expression/compile.js';
import { formatTime } from '../../events/time.js';
import type { SeriesInfo } from '../../summarize/series.js';
import { readSeries, WINDOW_COLUMNS, windowOfRow, type StoredWindow } from '../stored.js';
import type { Feed } from './feed.js';

function summaryJson({ series, start, expectation }: RuleWindow, view: WindowView): string {
  const { activity, host, prog, labels, kind, unit } = series;
  const name = { activity, host: host || null, prog: prog || null, labels: Object.fromEntries(labels), kind, unit };
  return JSON.stringify({
    time: formatTime(start),
    ...name,
    ...figuresOf(view),
    expected: expectation.expected,
    flagged: expectation.flagged,
  });
}

export function summaryFeed(where: string | undefined): Feed {
  const admits = compileFilter<WindowView>(where, {
    ...windowScope([]),
    field: (view, name) => labelOf(view.named, name),
  });
  const view = new WindowView();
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
        const window = windowOfRow(row, known.get(row.series_id) as SeriesInfo);
        view.show(window.series, row.start, window.series.window, window.summary, window.expectation.expected);
        return { time: row.start, json: admits(view) ? summaryJson(window, view) : undefined };
      });
    },
  };
}
