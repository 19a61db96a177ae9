import { alertScope, factsOf, type AlertJson } from '../../alert/alert.js';
import { compileFilter } from '../../events/expression/compile.js';
import { formatTime } from '../../events/time.js';
import type { Feed } from './feed.js';

/** Each time that an alert fires, is acknowledged or is resolved. */
export function alertFeed(where: string | undefined): Feed {
  const admits = compileFilter(where, alertScope());
  return {
    table: 'alert_changes',
    columns: '1 AS count',
    wants: () => true,
    async read(archive, first, last) {
      const rows = await archive.select<{ time: number; body: string }>(
        'SELECT last_time AS time, body FROM alert_changes WHERE id BETWEEN ? AND ? ORDER BY id',
        first,
        last,
      );
      return rows.map(({ time, body }) => {
        const alert = JSON.parse(body) as AlertJson;
        return {
          time,
          json: admits(factsOf(alert)) ? JSON.stringify({ time: formatTime(time), ...alert }) : undefined,
        };
      });
    },
  };
}
