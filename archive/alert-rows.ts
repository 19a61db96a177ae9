// Storing alerts, their changes, silences, and what is to be sent.
import { alertJson, type Alert } from '../alert/alert.js';
import { timeOfChange } from '../alert/alerts.js';
import { MINUTE } from '../events/time.js';
import type { SeriesInfo } from '../summarize/series.js';
import { logFindings } from './changed-findings.js';
import type { Cell, Columns, Database } from './database.js';
import { fieldsJson } from '../events/json.js';
import type { Load } from './load.js';
import { insertGiven, replace } from './upsert.js';

/** Raw events are held from this long before an alert's trouble began until at least this long after it fired. */
const AROUND = 5 * MINUTE;

const ALERT: Columns = {
  ...{
    id: 'text',
    stored: 'integer',
    anomaly_id: 'text',
    series_id: 'integer',
    state: 'text',
    rule: 'text',
    kind: 'text',
  },
  ...{
    severity: 'text',
    activity: 'text',
    host: 'text',
    prog: 'text',
    labels: 'json',
    start: 'integer',
    fired_at: 'integer',
  },
  ...{ resolved_at: 'integer', acknowledged_at: 'integer', silenced: 'integer', observed: 'real', expected: 'real' },
  ...{ message: 'text', body: 'text', hold_from: 'integer', hold_to: 'integer' },
};
const CHANGE: Columns = { stored: 'integer', last_time: 'integer', body: 'text' };
const SILENCE: Columns = {
  id: 'text',
  stored: 'integer',
  filter: 'text',
  start: 'integer',
  finish: 'integer',
  author: 'text',
  comment: 'text',
};
const NOTIFICATION: Columns = {
  stored: 'integer',
  route: 'text',
  key: 'text',
  incident: 'text',
  is_open: 'integer',
  body: 'text',
};

function alertRow(alert: Alert, idOf: (series: SeriesInfo) => number, stored: number): Cell[] {
  const {
    id,
    anomaly,
    series,
    state,
    rule,
    kind,
    severity,
    activity,
    host,
    prog,
    labels,
    from,
    firedAt,
    detail = 0,
  } = alert;
  // One about gridlog itself, or a whole grid's silence, has no events of its own.
  const holds = firedAt !== undefined && (host !== '' || activity !== '');
  return [
    ...[id, stored, anomaly?.id ?? null, series ? idOf(series) : null, state, rule, kind, severity],
    ...[
      activity || null,
      host || null,
      prog || null,
      fieldsJson(labels),
      from,
      firedAt ?? null,
      alert.resolvedAt ?? null,
    ],
    ...[alert.acknowledged?.at ?? null, Number(alert.silenced === true), alert.observed, alert.expected, alert.message],
    JSON.stringify(alertJson(alert)),
    ...(holds ? [from - AROUND, firedAt + Math.max(AROUND, detail)] : [null, null]),
  ];
}

export async function storeAlerts(
  db: Database,
  load: Load,
  idOf: (series: SeriesInfo) => number,
  stored: number,
): Promise<void> {
  const alerts = [...load.alerts.values()];
  await replace(
    db,
    'alert_rows',
    ALERT,
    alerts.filter(({ state }) => state !== 'dropped').map((alert) => alertRow(alert, idOf, stored)),
  );
  const dropped = alerts.filter(({ state }) => state === 'dropped').map(({ id }) => [id]);
  await db.withRows({ id: 'text' }, dropped, 'DELETE FROM alert_rows WHERE id IN (SELECT id FROM given)');
  const fired = alerts.filter(({ firedAt }) => firedAt !== undefined).map(({ id }) => id);
  await logFindings(db, 'changed_alerts', fired, stored);

  const changes = load.alertChanges.map((one) => [
    stored,
    timeOfChange(one),
    JSON.stringify({ change: one.change, ...alertJson(one.alert) }),
  ]);
  await db.insert('alert_changes', CHANGE, changes);
  const silences = [...load.silences.values()].map(({ id, where, from, until, by = null, comment = null }) => [
    id,
    stored,
    where,
    from,
    until,
    by,
    comment,
  ]);
  await replace(db, 'silence_rows', SILENCE, silences);
  const notifications = load.notifications.map(({ route, key, incident, isOpen, body }) => [
    stored,
    route,
    key,
    incident,
    Number(isOpen),
    body,
  ]);
  await db.withRows(NOTIFICATION, notifications, `${insertGiven('outbox', NOTIFICATION)} DO NOTHING`);
}
