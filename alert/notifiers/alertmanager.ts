import type { AlertJson } from '../alert.js';
import type { Notifier } from '../notifier.js';
import { linkTo } from '../wording.js';
import { postJson } from './post.js';

const PATH = '/api/v2/alerts';
/** Alertmanager takes an alert to be over once its `endsAt` has passed, so each resending puts that off. */
const RESEND_EVERY_MS = 30_000;
const LASTS_MS = 8 * RESEND_EVERY_MS;

const labelName = (name: string): string => name.replace(/\W/g, '_').replace(/^(\d|__)/, 'label_$1');

function given(entries: [string, string | number | null | undefined][]): Record<string, string> {
  return Object.fromEntries(
    entries.flatMap(([name, value]) =>
      value === null || value === undefined || value === '' ? [] : [[name, String(value)]],
    ),
  );
}

function postable(alert: AlertJson, page: string): object {
  const { id, rule, severity, activity, host, prog, message, description, observed, expected, bottleneck } = alert;
  const now = Date.now();
  const labels = Object.entries(alert.labels).map(([name, value]): [string, string] => [labelName(name), value]);
  return {
    // Labels are what it knows an alert by, so none of them may change while that lasts, as an anomaly's kind can.
    labels: given([...labels, ...Object.entries({ alertname: rule, alert_id: id, severity, activity, host, prog })]),
    annotations: given(
      Object.entries({
        summary: message,
        description,
        kind: alert.kind,
        observed,
        expected,
        bottleneck: bottleneck?.stage,
      }),
    ),
    // It refuses an alert that ends before it starts, and a host's clock may be ahead.
    startsAt: new Date(Math.min(Date.parse(alert.from), now - 1)).toISOString(),
    endsAt: new Date(alert.state === 'firing' ? now + LASTS_MS : now).toISOString(),
    generatorURL: linkTo(page, alert),
  };
}

export function alertmanager(address: string): Notifier {
  const url = new URL(address);
  if (!url.pathname.endsWith(PATH)) url.pathname = `${url.pathname.replace(/\/$/, '')}${PATH}`;
  return {
    name: `Alertmanager at ${url.host}`,
    resendEveryMs: RESEND_EVERY_MS,
    send: ({ message, page }, signal) =>
      postJson(url, JSON.stringify(message.alerts.map((alert) => postable(alert, page))), {}, signal),
  };
}
