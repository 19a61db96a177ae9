import { createHash } from 'node:crypto';
import { SEVERITIES } from '../detect/rules/rule.js';
import { alertJson, type Alert, type AlertJson } from './alert.js';
import type { Notification } from './notifier.js';

export type Reason = 'new' | 'update' | 'reminder' | 'resolved' | 'test';

/** What a route is told of one incident: the fields of its chief alert, and all its alerts, that one first. */
export interface Message extends AlertJson {
  reason: Reason;
  /** The same in all the messages of one incident on one route. */
  incident: string;
  alerts: AlertJson[];
}

/** By severity. Within one, an odd gauge or counter is the least, since it is often the first sign of slow work. */
export function gravityOf({ severity, anomaly }: Alert): number {
  const isSign = anomaly !== undefined && anomaly.series.kind !== 'span';
  return 2 * SEVERITIES.indexOf(severity) + Number(!isSign);
}

/** A detector's alert goes before a rule's, since it knows more of the cause. */
const byWeight = (a: Alert, b: Alert): number =>
  Number(b.state === 'firing') - Number(a.state === 'firing') ||
  gravityOf(b) - gravityOf(a) ||
  Number(b.anomaly !== undefined) - Number(a.anomaly !== undefined) ||
  (a.firedAt ?? 0) - (b.firedAt ?? 0);

/** `serial` counts the incident's messages. Two routes that are told the same get the same key. */
export function notificationOf(
  route: string,
  incident: string,
  serial: number,
  reason: Reason,
  members: readonly Alert[],
): Notification {
  const alerts = members.toSorted(byWeight).map(alertJson);
  const message: Message = { ...alerts[0], reason, incident, alerts };
  const content = JSON.stringify([serial, reason, alerts.map(({ id, state }) => [id, state])]);
  const key = `${incident}-${createHash('sha256').update(content).digest('hex').slice(0, 12)}`;
  return { route, key, incident, isOpen: message.state === 'firing', body: JSON.stringify(message) };
}
