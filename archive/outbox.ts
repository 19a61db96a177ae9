import type { Outbox } from '../alert/dispatcher.js';
import type { Notification } from '../alert/notifier.js';
import type { RoutePolicy } from '../alert/threads.js';
import type { Cell } from './database.js';
import { replace } from './upsert.js';
import type { ArchiveWriter } from './writer.js';

/** A fallback gets this many at a time, so that a route that has been down for long costs little each time that it is tried. */
const COPIES_AT_A_TIME = 1000;
const COPY = `INSERT INTO outbox (stored, route, key, incident, is_open, body, origin)
  SELECT stored, ?, key, incident, is_open, body, route FROM outbox o WHERE route = ?`;

export class ArchiveOutbox implements Outbox {
  constructor(private readonly archive: ArchiveWriter) {}

  async oldestPending(route: string): Promise<Notification | undefined> {
    return (await this.read(`state = 'pending' ORDER BY id LIMIT 1`, route)).at(0);
  }

  lastOfOpen(route: string): Promise<Notification[]> {
    return this.read(`state = 'standing' ORDER BY id`, route);
  }

  settle({ route, key, incident, isOpen }: Notification, outcome: 'delivered' | 'refused'): Promise<void> {
    return this.run(
      `UPDATE outbox SET state = CASE key WHEN ? THEN ? ELSE 'delivered' END WHERE route = ? AND incident = ? AND (key = ? OR state = 'standing')`,
      ...[key, outcome === 'delivered' && isOpen ? 'standing' : outcome, route, incident, key],
    );
  }

  copyPending(route: string, fallback: string): Promise<void> {
    return this.run(
      `${COPY} AND state = 'pending' AND NOT EXISTS (SELECT 1 FROM outbox WHERE route = ? AND key = o.key) ORDER BY id LIMIT ${COPIES_AT_A_TIME}`,
      ...[fallback, route, fallback],
    );
  }

  followUp({ route, key }: Notification, fallback: string): Promise<void> {
    return this.run(
      `${COPY} AND key = ? AND EXISTS (SELECT 1 FROM outbox WHERE route = ? AND incident = o.incident AND origin = o.route) ON CONFLICT DO NOTHING`,
      ...[fallback, route, key, fallback],
    );
  }

  /** Gives up on what waits for any other route, and says how much that was. */
  keepRoutes(routes: readonly RoutePolicy[]): Promise<number> {
    const [ids, others] = [routes.map(({ id }) => id), routes.map(() => ' AND route <> ?').join('')];
    return this.archive.use(async (db) => {
      await replace(
        db,
        'route_rows',
        { id: 'text', name: 'text' },
        routes.map(({ id, name }) => [id, name]),
      );
      await db.run(`UPDATE outbox SET state = 'delivered' WHERE state = 'standing'${others}`, ...ids);
      return db.run(`UPDATE outbox SET state = 'unrouted' WHERE state = 'pending'${others}`, ...ids);
    });
  }

  /** By route. */
  async waiting(): Promise<Record<string, number>> {
    const rows = await this.archive.select<{ route: string; count: number }>(
      `SELECT route, count(*) AS count FROM outbox WHERE state = 'pending' GROUP BY route`,
    );
    return Object.fromEntries(rows.map(({ route, count }) => [route, count]));
  }

  private async read(condition: string, route: string): Promise<Notification[]> {
    const rows = await this.archive.select<Notification>(
      `SELECT route, key, incident, is_open AS "isOpen", body FROM outbox WHERE route = ? AND ${condition}`,
      route,
    );
    return rows.map((row) => ({ ...row, isOpen: Boolean(row.isOpen) }));
  }

  private async run(sql: string, ...parameters: Cell[]): Promise<void> {
    await this.archive.use((db) => db.run(sql, ...parameters));
  }
}
