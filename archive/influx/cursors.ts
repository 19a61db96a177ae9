// How far each log of changes has been exported. A cursor moves only after InfluxDB has answered, so a crash
// sends some points again, and they overwrite themselves.
import { FINDING_LOGS } from '../changed-findings.js';
import { WINDOW_LOGS } from '../closed-windows.js';
import type { Cell, Database } from '../database.js';
import { addToCounters } from '../rows.js';

export type Log = (typeof WINDOW_LOGS)[number] | keyof typeof FINDING_LOGS;
const LOGS = [...Object.keys(FINDING_LOGS), ...WINDOW_LOGS];

export interface Cursor {
  readonly log: Log;
  /** The id of the last entry that was sent. */
  readonly position: number;
  /** Entries up to this id are older than the export, so retention may take them and nothing is lost. */
  readonly began_at: number;
}

export interface Advance {
  readonly log: Log;
  readonly position: number;
  /** What the entries named and the archive no longer had, and what InfluxDB would not take. */
  readonly expired: number;
  readonly refused: number;
}

/** For a new target they start at the beginning, so it gets all that the archive holds. */
export async function cursorsFor(db: Database, target: string): Promise<Cursor[]> {
  const read = (): Promise<Cursor[]> =>
    db.select('SELECT log, position, began_at FROM export_cursors WHERE target = ? ORDER BY log', target);
  const known = await read();
  if (known.length > 0) return known;
  return db.transaction(async () => {
    await db.run('DELETE FROM export_cursors');
    for (const log of LOGS)
      await db.run(
        `INSERT INTO export_cursors VALUES (?, ?, 0, (SELECT coalesce(max(id), 0) FROM ${log}))`,
        log,
        target,
      );
    return read();
  });
}

export async function forgetCursors(db: Database): Promise<void> {
  // Mostly there are none, and then it need not wait for a turn to write.
  if ((await db.select('SELECT 1 FROM export_cursors')).length > 0)
    await db.transaction(() => db.run('DELETE FROM export_cursors'));
}

export async function advance(db: Database, advances: readonly Advance[]): Promise<void> {
  if (advances.length === 0) return;
  await db.transaction(async () => {
    for (const { log, position, expired, refused } of advances) {
      await db.run('UPDATE export_cursors SET position = ? WHERE log = ?', position, log);
      if (expired > 0) await addToCounters(db, [['influxExpired', expired]]);
      if (refused > 0) await addToCounters(db, [['influxRefused', refused]]);
    }
  });
}

/** Retention calls this before it deletes the entries that meet `condition`. */
export async function countUnsent(db: Database, log: string, condition: string, parameter: Cell): Promise<void> {
  const [cursor] = await db.select<Cursor>('SELECT position, began_at FROM export_cursors WHERE log = ?', log);
  if (!cursor) return;
  const [{ unsent }] = await db.select<{ unsent: number | null }>(
    `SELECT sum(count) AS unsent FROM ${log} WHERE id > ? AND ${condition}`,
    Math.max(cursor.position, cursor.began_at),
    parameter,
  );
  if (unsent) await addToCounters(db, [['influxExpired', unsent]]);
}
