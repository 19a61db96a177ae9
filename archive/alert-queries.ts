import { factsOf, type AlertFacts, type AlertJson } from '../alert/alert.js';
import type { Silence } from '../alert/alerts.js';
import type { Selector } from './database.js';

const PAGE = 500;

export interface AlertQuery {
  readonly admits: (alert: AlertFacts) => boolean;
  /** Given, those that were resolved since then are listed too. */
  readonly since?: number;
  readonly limit: number;
}

/** The latest first. */
export async function listAlerts(archive: Selector, { admits, since, limit }: AlertQuery): Promise<AlertJson[]> {
  const found: AlertJson[] = [];
  const wanted = since === undefined ? `state <> 'resolved'` : `(state <> 'resolved' OR resolved_at >= ?)`;
  for (let last = { start: Number.MAX_SAFE_INTEGER, id: '' }; ;) {
    const rows = await archive.select<typeof last & { body: string }>(
      `SELECT start, id, body FROM alert_rows WHERE (start, id) < (?, ?) AND ${wanted} ORDER BY start DESC, id DESC LIMIT ${PAGE}`,
      ...[last.start, last.id, ...(since === undefined ? [] : [since])],
    );
    found.push(...rows.map(({ body }) => JSON.parse(body) as AlertJson).filter((alert) => admits(factsOf(alert))));
    if (found.length >= limit || rows.length < PAGE) return found.slice(0, limit);
    last = rows[PAGE - 1];
  }
}

/** Those whose id begins so; at most two. */
export async function findAlerts(archive: Selector, prefix: string): Promise<AlertJson[]> {
  const rows = await archive.select<{ body: string }>(
    'SELECT body FROM alert_rows WHERE id >= ? AND substr(id, 1, ?) = ? ORDER BY id LIMIT 2',
    prefix,
    prefix.length,
    prefix,
  );
  return rows.map(({ body }) => JSON.parse(body) as AlertJson);
}

/** Those in force. */
export async function listSilences(archive: Selector, now: number): Promise<Silence[]> {
  const rows = await archive.select<Omit<Silence, 'by' | 'comment'> & Record<'by' | 'comment', string | null>>(
    'SELECT id, filter AS "where", start AS "from", finish AS "until", author AS "by", comment FROM silence_rows WHERE finish > ? ORDER BY start',
    now,
  );
  return rows.map((row) => ({ ...row, by: row.by ?? undefined, comment: row.comment ?? undefined }));
}
