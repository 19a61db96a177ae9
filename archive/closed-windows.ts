// A window's row may be stored before it closes and changed after, so the order of closing is kept beside it.
// All other changes go into a second log of the same form.
import type { Cell, Columns, Database } from './database.js';

const WINDOWS_A_ROW = 1000;
const COLUMNS: Columns = {
  stored: 'integer',
  first_time: 'integer',
  last_time: 'integer',
  count: 'integer',
  members: 'jsonText',
};

export const WINDOW_LOGS = ['closed_rows', 'revised_rows'] as const;

export async function logWindows(
  db: Database,
  log: (typeof WINDOW_LOGS)[number],
  windows: readonly { seriesId: number; start: number }[],
  stored: number,
): Promise<void> {
  const rows: Cell[][] = [];
  for (let at = 0; at < windows.length; at += WINDOWS_A_ROW) {
    const some = windows.slice(at, at + WINDOWS_A_ROW);
    const starts = some.map(({ start }) => start);
    const first = Math.min(...starts);
    const members = some.map(({ start, seriesId }) => `"${start - first}":${seriesId}`);
    rows.push([stored, first, Math.max(...starts), some.length, `{${members.join()}}`]);
  }
  if (rows.length > 0) await db.insert(log, COLUMNS, rows);
}

/** Not by `JSON.parse`, since windows that start together share a name. */
export function windowsIn(row: { first_time: number; members: string }): [seriesId: number, start: number][] {
  return [...row.members.matchAll(/"(\d+)":(\d+)/g)].map(([, after, id]) => [
    Number(id),
    row.first_time + Number(after),
  ]);
}
