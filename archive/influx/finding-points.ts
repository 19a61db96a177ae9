import type { FINDING_LOGS } from '../changed-findings.js';
import type { Cell, Database } from '../database.js';
import { fieldsOf, tagsOf, type Point } from './points.js';

interface Kind {
  readonly measurement: string;
  readonly table: string;
  readonly time: string;
  readonly tags: readonly string[];
  /** By name, the SQL for each. Times are milliseconds, which is what Grafana takes for a moment. */
  readonly fields: Readonly<Record<string, string>>;
}

const NAMES = ['id', 'activity', 'host', 'prog', 'labels'];
const asTheyAre = (...names: string[]): Record<string, string> => Object.fromEntries(names.map((name) => [name, name]));
const milliseconds = (column: string): string => `CAST(${column} AS DOUBLE PRECISION) / 1000`;

const KINDS: Record<keyof typeof FINDING_LOGS, Kind> = {
  changed_anomalies: {
    measurement: 'anomalies',
    table: 'anomalies',
    time: 'start_us',
    tags: NAMES,
    fields: {
      ...asTheyAre('kind', 'metric', 'detector', 'ongoing', 'observed', 'expected', 'message'),
      bottleneck: `coalesce(bottleneck, '')`,
      end_ms: milliseconds('end_us'),
      raised_ms: milliseconds('raised_us'),
    },
  },
  changed_alerts: {
    measurement: 'alerts',
    table: 'alert_rows',
    time: 'fired_at',
    tags: [...NAMES, 'rule'],
    fields: {
      ...asTheyAre('state', 'kind', 'severity', 'silenced', 'observed', 'expected', 'message', 'anomaly_id'),
      acknowledged: 'acknowledged_at IS NOT NULL',
      start_ms: milliseconds('start'),
      resolved_ms: milliseconds('resolved_at'),
    },
  },
};

/** The anomalies or alerts as they stand now, and the ids of those that were found. */
export async function findingPoints(
  db: Database,
  log: keyof typeof KINDS,
  ids: string[],
): Promise<{ points: Point[]; found: string[] }> {
  const { measurement, table, time, tags, fields } = KINDS[log];
  const columns = Object.entries(fields).map(([name, sql]) => `${sql} AS ${name}`);
  const rows = await db.withRows<Record<string, Cell>>(
    { finding: 'text' },
    ids.map((id) => [id]),
    `SELECT ${time} AS time_us, ${[...tags, ...columns].join()} FROM given CROSS JOIN ${table} WHERE id = finding`,
  );
  const points = rows.map((row) => ({
    measurement,
    tags: tagsOf(Object.fromEntries(tags.map((name) => [name, row[name]]))),
    fields: fieldsOf(row, Object.keys(fields)),
    timestamp: String(row.time_us),
  }));
  return { points, found: rows.map(({ id }) => String(id)) };
}
