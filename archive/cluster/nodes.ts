// Who is in the cluster, and the small lists that all of them keep alike. None of this waits for the turn to write.
import type { Database } from '../database.js';
import { lockOf } from '../postgres/connection.js';

const NAME = 'gridlog node ';
const SESSION = `session_ms * interval '1 millisecond'`;

/** Lets the others end this connection if the node freezes. */
export async function nameConnection(db: Database, node: string): Promise<void> {
  await db.select(`SELECT set_config('application_name', ?, false)`, NAME + node);
}

/** The lock is the one that a server without Kafka holds, and goes with the connection. */
export async function tryToLead(db: Database): Promise<boolean> {
  const [{ locked }] = await db.select<{ locked: number }>(
    `SELECT pg_try_advisory_lock(${lockOf('server')}) AS locked`,
  );
  return locked === 1;
}

/** Says that this node lives, and returns the reports of the others that do. */
export async function beat(db: Database, node: string, sessionMs: number, report: string): Promise<string[]> {
  await db.run(
    'INSERT INTO node_rows VALUES (?, now(), ?, ?) ON CONFLICT (id) DO UPDATE SET seen_at = now(), report = excluded.report',
    ...[node, sessionMs, report],
  );
  const others = await db.select<{ report: string | null }>(
    `SELECT CASE WHEN seen_at > now() - ${SESSION} THEN report END AS report FROM node_rows WHERE id <> ? ORDER BY id`,
    node,
  );
  if (others.some((other) => other.report === null)) await evictSilent(db);
  return others.flatMap((other) => other.report ?? []);
}

/** A frozen process keeps its connections, and with them the lead or the turn to write. */
async function evictSilent(db: Database): Promise<void> {
  await db.run(
    `SELECT pg_terminate_backend(pid) FROM (
       SELECT pid FROM pg_stat_activity JOIN node_rows ON application_name = '${NAME}' || id
       WHERE greatest(seen_at, backend_start) < now() - ${SESSION} AND pg_has_role(usesysid, 'MEMBER') OFFSET 0) silent`,
  );
  await db.run(`DELETE FROM node_rows WHERE seen_at < now() - 10 * ${SESSION}`);
}

export async function leave(db: Database, node: string): Promise<void> {
  await db.run('DELETE FROM node_rows WHERE id = ?', node);
}

/** The oldest first. */
export function readShelves(db: Database): Promise<{ shelf: string; item: string }[]> {
  return db.select('SELECT shelf, item FROM shelf_rows ORDER BY place');
}

/** With no item, it is taken off. */
export async function shelve(db: Database, shelf: string, id: string, item: string | undefined): Promise<void> {
  if (item === undefined) await db.run('DELETE FROM shelf_rows WHERE shelf = ? AND id = ?', shelf, id);
  else
    await db.run(
      'INSERT INTO shelf_rows (shelf, id, item) VALUES (?, ?, ?) ON CONFLICT (shelf, id) DO UPDATE SET item = excluded.item, place = DEFAULT',
      ...[shelf, id, item],
    );
}
