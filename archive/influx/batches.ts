// Reads the next stretch of a log of changes. The log says only what changed: a point is made from the row as it stands.
import { windowsIn } from '../closed-windows.js';
import type { Database } from '../database.js';
import type { Cursor } from './cursors.js';
import { findingPoints } from './finding-points.js';
import type { Point } from './points.js';
import { windowPoints } from './window-points.js';

const ENTRIES_A_BATCH = 1000;
const CHANGES_A_BATCH = 5000;

/** The entries that come next. */
export interface Stretch {
  readonly cursor: Cursor;
  readonly last: number;
  /** When the first was stored, in seconds. */
  readonly stored: number;
  readonly isAll: boolean;
}

export async function nextStretch(db: Database, cursor: Cursor): Promise<Stretch | undefined> {
  const entries = await db.select<Record<'id' | 'stored' | 'count', number>>(
    `SELECT id, stored, count FROM ${cursor.log} WHERE id > ? ORDER BY id LIMIT ${ENTRIES_A_BATCH}`,
    cursor.position,
  );
  let [taken, changes] = [0, 0];
  while (taken < entries.length && changes < CHANGES_A_BATCH) changes += entries[taken++].count;
  if (taken === 0) return undefined;
  const isAll = taken === entries.length && taken < ENTRIES_A_BATCH;
  return { cursor, last: entries[taken - 1].id, stored: entries[0].stored, isAll };
}

/** `expired` is how many of its changes are to rows that retention has taken. */
export async function readBatch(
  db: Database,
  { cursor, last }: Stretch,
): Promise<{ points: Point[]; expired: number }> {
  const { log, position, began_at: beganAt } = cursor;
  const entries = await db.select<{ id: number; finding: string; first_time: number; members: string }>(
    `SELECT * FROM ${log} WHERE id > ? AND id <= ?`,
    position,
    last,
  );
  const owed = new Set<string>();
  let batch;
  if (log === 'closed_rows' || log === 'revised_rows') {
    const keys = new Map<string, [number, number]>();
    for (const entry of entries) {
      for (const key of windowsIn(entry)) {
        keys.set(key.join(), key);
        if (entry.id > beganAt) owed.add(key.join());
      }
    }
    batch = await windowPoints(db, [...keys.values()]);
  } else {
    for (const { id, finding } of entries) if (id > beganAt) owed.add(finding);
    batch = await findingPoints(
      db,
      log,
      entries.map(({ finding }) => finding),
    );
  }
  for (const key of batch.found) owed.delete(key);
  return { points: batch.points, expired: owed.size };
}
