// Alerts and anomalies as the page lists them. An import stores anomalies that were never alerts.
import type { Severity } from '../../detect/rules/rule.js';
import type { Cell, Selector } from '../database.js';
import { microsOf, type Range } from './range.js';
import { containing, has } from './scan.js';
import type { SeriesRow } from './series.js';

export interface Finding {
  id: string;
  severity: Severity;
  message: string;
  activity: string | null;
  host: string | null;
  seriesId: number | null;
  from: number;
  /** Null while it lasts. */
  to: number | null;
  /** Set if somebody has seen to it. */
  handled: 'acknowledged' | 'silenced' | null;
}

export interface Findings {
  list: Finding[];
  count: number;
}

const ALERT = `id, severity, message, activity, host, series_id AS "seriesId", start / 1000 AS "from", resolved_at / 1000 AS "to",
  CASE WHEN state = 'resolved' THEN NULL WHEN silenced = 1 THEN 'silenced' WHEN acknowledged_at IS NOT NULL THEN 'acknowledged' END AS handled`;

async function counted(
  archive: Selector,
  sql: string,
  order: string,
  limit: number,
  ...cells: Cell[]
): Promise<Findings> {
  const rows = await archive.select<Finding & { count?: number }>(
    `SELECT *, count(*) OVER () AS count FROM (${sql}) f ORDER BY ${order} LIMIT ?`,
    ...[...cells, limit],
  );
  return { count: rows[0]?.count ?? 0, list: rows.map((row) => ({ ...row, count: undefined })) };
}

/** What nobody has seen to goes first, and then the gravest. */
export function firingNow(archive: Selector, limit: number): Promise<Findings> {
  const order = `handled IS NOT NULL, severity <> 'critical', severity = 'info', "from" DESC`;
  return counted(
    archive,
    `SELECT ${ALERT} FROM alert_rows WHERE state <> 'resolved' AND state = 'firing'`,
    order,
    limit,
  );
}

/** Those that touch the range, the latest first: all of one series, or those of any that are over. */
export function findingsIn(
  archive: Selector,
  range: Range,
  limit: number,
  series?: Pick<SeriesRow, 'id' | 'activity' | 'host'>,
): Promise<Findings> {
  const [from, to] = microsOf(range);
  const own = series ? [series.id] : [];
  // One fault is told once, and is a finding of each series that it showed in.
  const related = series ? [series.activity, series.host ?? ''].map((name) => containing(JSON.stringify(name))) : [];
  const sql = `
    SELECT ${ALERT} FROM alert_rows
    WHERE anomaly_id IS NULL AND fired_at IS NOT NULL AND start <= ? AND (resolved_at IS NULL OR resolved_at >= ?) 
      AND ${series ? 'series_id = ?' : 'resolved_at IS NOT NULL'}
    UNION ALL SELECT a.id, 'warning', message, activity, host, series_id, start / 1000, CASE WHEN ended_at IS NOT NULL THEN finish / 1000 END, NULL
    FROM anomaly_rows a JOIN series_rows s ON s.id = a.series_id
    WHERE start <= ? AND (ended_at IS NULL OR finish >= ?) 
      AND ${series ? `(series_id = ? OR (${has('related')} AND ${has('related')}))` : 'ended_at IS NOT NULL'}`;
  return counted(archive, sql, '"from" DESC, id', limit, to, from, ...own, to, from, ...own, ...related);
}

export interface Delivery {
  route: string;
  state: 'pending' | 'delivered' | 'refused' | 'expired' | 'unrouted';
}

const LATEST_MESSAGES = 500;

/** By alert: how its latest message to each route stands. */
export async function deliveriesOf(archive: Selector, ids: ReadonlySet<string>): Promise<Record<string, Delivery[]>> {
  const rows = await archive.select<Delivery & { body: string }>(
    `SELECT coalesce(r.name, 'a former route') AS route, CASE o.state WHEN 'standing' THEN 'delivered' ELSE o.state END AS state, o.body
     FROM outbox o LEFT JOIN route_rows r ON r.id = o.route ORDER BY o.id DESC LIMIT ${LATEST_MESSAGES}`,
  );
  const found: Record<string, Delivery[]> = {};
  for (const { route, state, body } of rows) {
    for (const { id } of (JSON.parse(body) as { alerts: { id: string }[] }).alerts)
      if (ids.has(id) && !(found[id] ??= []).some((one) => one.route === route)) found[id].push({ route, state });
  }
  return found;
}
