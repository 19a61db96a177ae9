// Age is counted from when a row was stored, never from the time in it. So no misdated event can make anything
// expire, one dated years ahead does not stay for years, and an old log that is imported gets its full term.
import { DAY, HOUR, SECOND } from '../events/time.js';
import type { Database } from './database.js';
import { addToCounters } from './rows.js';

/** Lengths of time, and for `size` bytes. Infinity is no limit. */
export const DEFAULT_RETENTION = {
  events: 7 * DAY,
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
  spans: ['span_rows', 10_000],
  stages: ['stage_rows', 10_000],
  readings: ['reading_rows', 2000],
  summaries: ['summary_rows', 5000],
  minutes: ['minute_rows', 2000],
  hours: ['hour_rows', 2000],
  days: ['day_rows', 2000],
} as const;
type Kind = keyof typeof TABLES;

/** What gives way to the size cap, in turn, and how much of the newest is spared. No burst of detail may cost the long history. */
const GIVES_WAY: [Kind, spared: number][] = [
  ['events', HOUR],
  ['spans', HOUR],
  ['readings', HOUR],
  ['stages', HOUR],
  ['summaries', DAY],
  ['minutes', 30 * DAY],
  ...(['events', 'spans', 'readings', 'stages', 'summaries', 'minutes', 'hours'] as const).map(
    (kind): [Kind, number] => [kind, -Infinity],
  ),
];

/** What is still going on stays, however old. */
const FINDINGS = [
  ['anomaly_rows', 'ended_at IS NOT NULL'],
  ['alert_rows', `state = 'resolved'`],
  ['outbox', `state <> 'pending'`],
];

const TRANSACTION_MS = 100;

export interface Pruned {
  /** Whether it should be called again soon. */
  more: boolean;
  /** The kinds of data of which the size cap took some before its time. */
  readonly early: Set<string>;
}

/** Deletes the oldest rows, if they were stored before `before`. */
function deleteOldest(db: Database, table: string, rows: number, before: number): Promise<number> {
  return db.run(
    `DELETE FROM ${table} WHERE id < (SELECT min(id) FROM ${table}) + ${rows} AND stored < ?`,
    Math.floor(before),
  );
}

async function isDue(db: Database, table: string, before: number): Promise<boolean> {
  const [oldest] = await db.select<{ stored: number }>(`SELECT stored FROM ${table} ORDER BY id LIMIT 1`);
  return oldest?.stored < Math.floor(before);
}

/** False if there was nothing to do. */
async function pruneALittle(db: Database, retention: Retention, now: number, early: Pruned['early']): Promise<boolean> {
  for (const [kind, [table, rows]] of Object.entries(TABLES)) {
    const before = now - retention[kind as Kind] / SECOND;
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
  if (retention.anomalies === Infinity) return;
  const before = Math.floor(now - retention.anomalies / SECOND);
  await db.transaction(async () => {
    for (const [table, isOver] of FINDINGS) await db.run(`DELETE FROM ${table} WHERE ${isOver} AND stored < ?`, before);
  });
}
