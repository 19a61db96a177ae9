// Rows are added only in transactions, which take turns. So their ids are in the order of commits, and a reader misses none.
import type { Database, Selector } from '../database.js';
import { SECOND_STAGE_SOURCE } from './partitions.js';

const ROWS_A_READ = 100;

export interface HandoverRow {
  readonly id: number;
  /** By the database's clock. */
  readonly storedMs: number;
  readonly body: Buffer;
}

/** Returns its id. */
export async function addHandover(db: Database, body: Buffer): Promise<number> {
  const [{ id }] = await db.select<{ id: number }>(
    'INSERT INTO handover_rows (stored_ms, body) VALUES (extract(epoch FROM clock_timestamp()) * 1000, ?) RETURNING id',
    body,
  );
  return id;
}

export function handoversAfter(db: Selector, id: number): Promise<HandoverRow[]> {
  return db.select(
    `SELECT id, stored_ms AS "storedMs", body FROM handover_rows WHERE id > ? ORDER BY id LIMIT ${ROWS_A_READ}`,
    id,
  );
}

export async function discardHandovers(db: Database, upTo: number): Promise<void> {
  await db.run('DELETE FROM handover_rows WHERE id <= ?', upTo);
}

export async function isCarriedOut(db: Selector, id: number): Promise<boolean> {
  return (
    (await db.select('SELECT 1 FROM progress WHERE source = ? AND position >= ?', SECOND_STAGE_SOURCE, id)).length > 0
  );
}
