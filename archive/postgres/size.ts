// A table's files do not shrink when rows are deleted, and PostgreSQL does not say cheaply how much of them is free.
// Rows go oldest first, so the share in use is taken to be the range of ids now over the rows that the files have room for.
// Deleted rows that wait for autovacuum must not count as in use: a long pg_dump holds it up, and deleting more frees nothing.
import type { Database } from '../database.js';
import { EXPIRING_TABLES } from './connection.js';

interface TableSize {
  name: string;
  bytes: number;
  ids: number;
  /** Rows that were deleted or replaced, and still take room. */
  dead: number;
  peakBytes: number | null;
  peakIds: number | null;
}

const OTHER_TABLES = [
  'imported_runs',
  'anomaly_rows',
  'alert_rows',
  'alert_changes',
  'changed_anomalies',
  'changed_alerts',
  'outbox',
];

/** The last two are rewritten all the time, so their files may be mostly dead rows. No series takes 2 kB. */
const OTHERS = [
  ...OTHER_TABLES.map((name) => `pg_total_relation_size('${name}')`),
  '(SELECT coalesce(sum(octet_length(state)), 0) FROM checkpoint_parts)',
  `least(pg_total_relation_size('series_rows'), 1000000 + 2000 * pg_stat_get_live_tuples('series_rows'::regclass))`,
].join(' + ');

/** The second term is what this connection has not yet reported. */
const deadIn = (name: string): string =>
  `pg_stat_get_dead_tuples('${name}'::regclass) + pg_stat_get_xact_tuples_deleted('${name}'::regclass)`;

const EACH_TABLE = EXPIRING_TABLES.map(
  (name) =>
    `SELECT '${name}' AS name, pg_total_relation_size('${name}') AS bytes, coalesce(max(id) - min(id) + 1, 0) AS ids,
       ${deadIn(name)} AS dead FROM ${name}`,
).join(' UNION ALL ');

export async function measure(db: Database): Promise<{ total: number; used: number }> {
  const [{ others }] = await db.select<{ others: number }>(`SELECT ${OTHERS} AS others`);
  const tables = await db.select<TableSize>(
    `SELECT t.*, p.bytes AS "peakBytes", p.ids AS "peakIds" FROM (${EACH_TABLE}) t LEFT JOIN table_peaks p USING (name)`,
  );
  const size = { total: others, used: others };
  for (const { name, bytes, ids, dead, peakBytes, peakIds } of tables) {
    // Files that were truncated have room for fewer rows. Those that grew have room for more, unless the rows are larger.
    const inProportion = Math.round(((peakIds ?? 0) * bytes) / (peakBytes ?? bytes));
    const room = Math.max(1, ids, Math.min(inProportion, Math.max(peakIds ?? 0, ids + dead)));
    size.total += bytes;
    size.used += Math.round((bytes * ids) / room);
    if (room === peakIds && bytes === peakBytes) continue;
    await db.run(
      'INSERT INTO table_peaks VALUES (?, ?, ?) ON CONFLICT (name) DO UPDATE SET bytes = excluded.bytes, ids = excluded.ids',
      name,
      bytes,
      room,
    );
  }
  return size;
}
