// Age is counted from when a row was stored, never from the time in it. So no misdated event can make anything
// expire, one dated years ahead does not stay for years, and an old log that is imported gets its full term.
import { DAY, HOUR, SECOND } from '../events/time.js';
import { FINDING_LOGS } from './changed-findings.js';
import { WINDOW_LOGS } from './closed-windows.js';
import type { Database } from './database.js';
import { CHUNK_COLUMNS } from './event-chunks.js';
import { pruneEventNames } from './event-names.js';
import { trimRanges } from './id-ranges.js';
import { countUnsent } from './influx/cursors.js';
import { addToCounters } from './rows.js';

/** Lengths of time, and for `size` bytes. Infinity is no limit. */
export const DEFAULT_RETENTION = {
  events: 7 * DAY,
  alertEvents: 90 * DAY,
  spans: 30 * DAY,
  stages: 30 * DAY,
  readings: 30 * DAY,
  summaries: 30 * DAY,
  minutes: 180 * DAY,
  hours: 1825 * DAY,
  days: Infinity,
  anomalies: 730 * DAY,
  size: 20e9,
};
export type Retention = Readonly<typeof DEFAULT_RETENTION>;

/** Each with how many rows go at a time. */
const TABLES = {
  events: ['event_chunks', 200],
  alertEvents: ['held_chunks', 200],
  spans: ['span_rows', 10_000],
  'unfinished spans': ['unfinished_rows', 10_000],
  stages: ['stage_rows', 10_000],
  readings: ['reading_rows', 2000],
  summaries: ['summary_rows', 5000],
  minutes: ['minute_rows', 2000],
  hours: ['hour_rows', 2000],
  days: ['day_rows', 2000],
} as const;
type Kind = keyof typeof TABLES;

const termOf = (kind: Kind, retention: Retention): number => retention[kind === 'unfinished spans' ? 'spans' : kind];

/** What gives way to the size cap, in turn, and how much of the newest is spared. No burst of detail may cost the long history. */
const GIVES_WAY: [Kind, spared: number][] = [
  ['events', HOUR],
  ['spans', HOUR],
  ['readings', HOUR],
  ['stages', HOUR],
  ['unfinished spans', HOUR],
  ['summaries', DAY],
  ['alertEvents', 7 * DAY],
  ['minutes', 30 * DAY],
  ...(
    [
      'events',
      'spans',
      'readings',
      'stages',
      'unfinished spans',
      'alertEvents',
      'summaries',
      'minutes',
      'hours',
    ] as const
  ).map((kind): [Kind, number] => [kind, -Infinity]),
];

/** What is still going on stays, however old. */
const FINDINGS = [
  ['anomaly_rows', 'ended_at IS NOT NULL'],
  ['alert_rows', `state = 'resolved'`],
  ['alert_changes', 'true'],
  ['outbox', `state NOT IN ('pending', 'standing')`],
];
/** A message that a route has not taken in this long is given up, so that the outbox has a bound. */
const MESSAGE_TERM = 30 * DAY;

const CHUNK = Object.keys(CHUNK_COLUMNS).join();
const IS_AROUND_AN_ALERT = `EXISTS (SELECT 1 FROM alert_rows a WHERE a.hold_to >= c.first_time AND a.hold_from <= c.last_time
  AND (a.host = c.host OR (a.host IS NULL AND (a.activity = c.event OR a.activity || '.' = substr(c.event, 1, length(a.activity) + 1)))))`;

const TRANSACTION_MS = 100;

export interface Pruned {
  /** Whether it should be called again soon. */
  more: boolean;
  /** The kinds of data of which the size cap took some before its time. */
  readonly early: Set<string>;
}

/** Deletes the oldest rows, if they were stored before `before`. */
async function deleteOldest(db: Database, table: string, rows: number, before: number): Promise<number> {
  const [oldest, time] = [`id < (SELECT min(id) FROM ${table}) + ${rows} AND stored < ?`, Math.floor(before)];
  if (table === 'event_chunks')
    await db.run(
      `INSERT INTO held_chunks (${CHUNK}) SELECT ${CHUNK} FROM event_chunks c WHERE ${oldest} AND ${IS_AROUND_AN_ALERT} ORDER BY id`,
      time,
    );
  if (WINDOW_LOGS.some((log) => log === table)) await countUnsent(db, table, oldest, time);
  const deleted = await db.run(`DELETE FROM ${table} WHERE ${oldest}`, time);
  await trimRanges(db, table);
  // The order in which windows closed and changed goes with them.
  if (table === 'summary_rows') {
    const [first] = await db.select<{ stored: number }>('SELECT stored FROM summary_rows ORDER BY id LIMIT 1');
    for (const log of WINDOW_LOGS)
      while ((await deleteOldest(db, log, rows, first?.stored ?? Number.MAX_SAFE_INTEGER)) > 0);
  }
  return deleted;
}

async function isDue(db: Database, table: string, before: number): Promise<boolean> {
  const [oldest] = await db.select<{ stored: number }>(`SELECT stored FROM ${table} ORDER BY id LIMIT 1`);
  return oldest?.stored < Math.floor(before);
}

/** False if there was nothing to do. */
async function pruneALittle(db: Database, retention: Retention, now: number, early: Pruned['early']): Promise<boolean> {
  for (const [kind, [table, rows]] of Object.entries(TABLES)) {
    const before = now - termOf(kind as Kind, retention) / SECOND;
    if (await isDue(db, table, before)) return (await deleteOldest(db, table, rows, before)) > 0;
  }

  const { total, used } = await db.size();
  if (used <= retention.size) return total > retention.size && db.shrink();
  for (const [kind, spared] of GIVES_WAY) {
    const [table, rows] = TABLES[kind];
    const before = Math.min(now - spared / SECOND, Number.MAX_SAFE_INTEGER);
    if (!(await isDue(db, table, before))) continue;
    // Less at a time from a small archive, or one step would empty it.
    const deleted = await deleteOldest(db, table, Math.ceil(rows * Math.min(1, retention.size / 2e8)), before);
    await addToCounters(db, [['deletedEarly', deleted]]);
    early.add(kind);
    return true;
  }
  return false;
}

/** Deletes some of what is due, in one short transaction. `now` is in seconds. */
export function prune(db: Database, retention: Retention, now: number): Promise<Pruned> {
  return db.transaction(async () => {
    const pruned: Pruned = { more: true, early: new Set() };
    const until = performance.now() + TRANSACTION_MS;
    while (pruned.more && performance.now() < until) pruned.more = await pruneALittle(db, retention, now, pruned.early);
    return pruned;
  });
}

/** These tables are small, and have no order of arrival to go by. */
export async function pruneFindings(db: Database, retention: Retention, now: number): Promise<void> {
  const before = (term: number): number => Math.max(0, Math.floor(now - term / SECOND));
  await db.transaction(async () => {
    const expired = await db.run(
      `UPDATE outbox SET state = 'expired' WHERE state = 'pending' AND stored < ?`,
      before(MESSAGE_TERM),
    );
    if (expired > 0) await addToCounters(db, [['expiredMessages', expired]]);
    for (const [table, isOver] of FINDINGS)
      await db.run(`DELETE FROM ${table} WHERE ${isOver} AND stored < ?`, before(retention.anomalies));
    for (const [log, table] of Object.entries(FINDING_LOGS)) {
      const isGone = `stored < ? AND NOT EXISTS (SELECT 1 FROM ${table} f WHERE f.id = finding)`;
      await countUnsent(db, log, isGone, before(retention.anomalies));
      await db.run(`DELETE FROM ${log} WHERE ${isGone}`, before(retention.anomalies));
    }
    await pruneEventNames(db, before(Math.max(retention.events, retention.spans, retention.minutes)));
    await db.run('DELETE FROM silence_rows WHERE finish < ?', before(retention.anomalies) * SECOND);
  });
}
