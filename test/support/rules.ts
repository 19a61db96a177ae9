import { alertJson } from '../../alert/alert.js';
import { parseConfig } from '../../pipeline/config-parser.js';
import { resolveRoutes } from '../../pipeline/routing.js';
import { policiesOf } from '../../alert/routes.js';
import { analyzed } from './detection.js';
import { event, repeat, span, startEngine, T0 } from './events.js';

export const AWKWARD = `"a'b" $(touch pwned) \`id\` <script>alert(1)</script> <!channel> @channel &amp;\r\nBcc: x@example.org\n.\nend`;

/** Settings from YAML, with no built-in rules unless it asks. Each route is a webhook that is never called. */
export function settingsOf(yaml, routes = ['{}']) {
  const listed = routes.map((route, i) => `{ name: r${i}, to: { webhook: 'http://127.0.0.1:1/' }, ${route.slice(1)}`);
  const config = parseConfig(
    `${yaml}\nroutes: [${listed.join()}]\n${/alerts:/.test(yaml) ? '' : 'alerts: { builtin: false }'}`,
    'g.yaml',
  );
  return { ...config.settings, alerts: { routes: policiesOf(resolveRoutes(config.routes, config)) } };
}

/** A span in each second for which there is a rate. */
export const work = (seconds, rateAt, fields = {}, name = 'io') =>
  repeat(seconds, (i) => i).flatMap((i) =>
    rateAt(i) === undefined ? [] : span(i + 0.25, i + 0.75, name, fields, { bytes: rateAt(i) / 2 }),
  );

export const merged = (...lists) => lists.flat().sort((a, b) => a.time - b.time);
export const heartbeat = (seconds) => repeat(seconds, (i) => event(i, 'beat', { host: 'clock' }));

const secondsOf = (time) => (time === undefined ? undefined : (time - T0) / 1e6);

/** Each change of state in the alerts of rules, with its times in seconds. */
export const timeline = (alerts) =>
  alerts
    .filter(({ kind }) => kind === 'rule')
    .map((alert) => ({
      ...alertJson(alert),
      from: secondsOf(alert.from),
      at: secondsOf(alert.resolvedAt ?? alert.firedAt),
    }));

export const fired = (alerts) => timeline(alerts).filter(({ state }) => state === 'firing' || state === 'resolved');
export const brief = (alerts) => fired(alerts).map(({ state, at }) => `${state} ${at}`);

export const checked = (yaml, events, more) => analyzed([events], { ...settingsOf(yaml), ...more });

/** A server's engine, with the wall clock in the test's hands. `told` gets each message, with the second at which it was made. */
export function startLive(yaml, routes) {
  const run = startEngine(settingsOf(yaml, routes));
  const told = [];
  let now = 0;
  run.tick(0);
  return {
    ...run,
    told,
    configure: (text, others = routes) => run.engine.push({ kind: 'settings', settings: settingsOf(text, others) }),
    order: (order) => run.engine.push({ kind: 'alert', order }),
    /** Lets time pass, and sends each event when its time comes. */
    until(end, events = []) {
      const bySecond = new Map();
      for (const one of events) {
        const second = Math.floor(secondsOf(one.time));
        bySecond.set(second, [...(bySecond.get(second) ?? []), one]);
      }
      const names = new Map(run.engine.save().second.settings.alerts.routes.map(({ id, name }) => [id, name]));
      for (; now < end;) {
        const due = bySecond.get(now) ?? [];
        for (const host of new Set(due.map((one) => one.host)))
          run.send(
            due.filter((one) => one.host === host),
            `stream ${host}`,
          );
        run.tick(++now);
        for (const { route, key, body } of run.notifications.splice(0))
          told.push({ ...JSON.parse(body), route: names.get(route), key, second: now });
      }
      return this;
    },
  };
}
