import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { SilenceJson } from '../../../alert/alerts.js';
import type { RouteStatus, TestResult } from '../../../alert/routes.js';
import { plural } from '../../../events/text.js';
import type { AlertJson, Delivery } from '../../api.js';
import { AdminButton, Card, Choice, Problem, Table, Tag, useFew, Waiting } from '../parts/basics.js';
import { chartLink, SeverityTag } from '../parts/finding-list.js';
import { age, count, length } from '../parts/words.js';
import { usePage } from '../state/context.js';
import { go, here } from '../state/place.js';
import { request, requestJson } from '../state/server.js';
import { recall } from '../state/storage.js';
import { useAction, useLoaded } from '../state/use-answer.js';
import { filterFor, SilenceDialog, SilenceTable } from './silences.js';

const DAYS = ['1', '7', '30', '365'];
const EVERY_MS = 2000;
const DELIVERY: Record<Delivery['state'], [tone: string, words: string]> = {
  delivered: ['good', 'Sent to'],
  pending: ['warning', 'Waiting for'],
  refused: ['critical', 'Refused by'],
  expired: ['critical', 'Given up on'],
  unrouted: ['critical', 'Never sent to'],
};

interface ItemProps {
  readonly alert: AlertJson;
  readonly deliveries?: Delivery[];
  readonly onDone: () => void;
  readonly onSilence: (where: string) => void;
}

function AlertItem({ alert, deliveries = [], onDone, onSilence }: ItemProps): VNode {
  const { clock, now } = usePage();
  const { run, isBusy, error } = useAction(onDone);
  const { id, state, message, description, rule, kind, acknowledged, silenced, resolvedAt } = alert;
  const [from, to] = [
    Date.parse(alert.from),
    resolvedAt === null ? null : Math.max(Date.parse(alert.from), Date.parse(alert.to)),
  ];
  const acknowledge = (): Promise<Response> =>
    request(`api/alerts/${encodeURIComponent(id)}/acknowledge`, { method: 'POST', body: { by: recall('name') } });
  return (
    <li>
      {state === 'firing' ? <SeverityTag {...alert} /> : <Tag>{state === 'pending' ? 'Pending' : 'Resolved'}</Tag>}
      <div>
        <a class="sentence" href={chartLink({ ...alert, from, to })}>
          {message}
        </a>
        {description && <p>{description}</p>}
        <p class="quiet">
          {to === null
            ? `Since ${clock.when(from)} · ${age(now - from)}`
            : `${clock.stretch(from, to)} · ${length(to - from)}`}{' '}
          · {kind === 'rule' ? `rule ${rule}` : kind}{' '}
          {acknowledged && <Tag tone="outline">Acknowledged{acknowledged.by && ` by ${acknowledged.by}`}</Tag>}{' '}
          {silenced && <Tag tone="outline">Silenced</Tag>}{' '}
          {deliveries.map(({ route, state }) => (
            <Tag key={route} tone={DELIVERY[state][0]}>
              {DELIVERY[state][1]} {route}
            </Tag>
          ))}
        </p>
        <Problem text={error} />
      </div>
      {state !== 'resolved' && (
        <span class="buttons">
          {state === 'firing' && !acknowledged && (
            <AdminButton isBusy={isBusy} onClick={() => run(acknowledge)}>
              Acknowledge
            </AdminButton>
          )}
          {!silenced && <AdminButton onClick={() => onSilence(filterFor(alert))}>Silence…</AdminButton>}
        </span>
      )}
    </li>
  );
}

function AlertList({
  alerts,
  deliveries,
  ...rest
}: Omit<ItemProps, 'alert' | 'deliveries'> & { alerts: AlertJson[]; deliveries: Record<string, Delivery[]> }): VNode {
  const [shown, more] = useFew(alerts, 10);
  return (
    <>
      <ul class="findings">
        {shown.map((alert) => (
          <AlertItem key={alert.id} {...rest} alert={alert} deliveries={deliveries[alert.id]} />
        ))}
      </ul>
      {more}
    </>
  );
}

function RouteRow({ route: { name, to, where, waiting, failure } }: { route: RouteStatus }): VNode {
  const [result, setResult] = useState<TestResult>();
  const { run, isBusy, error } = useAction();
  const test = async (): Promise<void> =>
    setResult((await requestJson<TestResult[]>('api/routes/test', { method: 'POST', body: { name } }))[0]);
  return (
    <tr>
      <td>
        {name} <span class="quiet">{to}</span> {where && <code>{where}</code>}
      </td>
      <td>
        {failure === null ? <Tag tone="good">OK</Tag> : <Tag tone="critical">Failing</Tag>} {failure}
        <p role="status">
          {error ?? (result && (result.delivered ? 'The test was delivered.' : `The test failed: ${result.cause}`))}
        </p>
      </td>
      <td class="number">{count(waiting)}</td>
      <td>
        <AdminButton isBusy={isBusy} onClick={() => run(test)}>
          Test
        </AdminButton>
      </td>
    </tr>
  );
}

export function AlertsView(): VNode {
  const { ask, place, now, pulse } = usePage();
  const days = DAYS.find((one) => one === place.days) ?? DAYS[1];
  const [silencing, setSilencing] = useState<string>();
  const loaded = useLoaded(
    (signal) =>
      Promise.all([
        ask('alerts', { since: now - Number(days) * 86_400_000 }, signal),
        requestJson<SilenceJson[]>('api/silences', { signal }),
        requestJson<RouteStatus[]>('api/routes', { signal }),
      ]),
    days,
    now,
    EVERY_MS,
  );
  if (!loaded.data) return <Waiting for={loaded} />;
  const [{ open, past, deliveries }, silences, routes] = loaded.data;
  const list = { deliveries, onDone: loaded.reload, onSilence: setSilencing };
  const [firing, pending] = ['firing', 'pending'].map((state) => open.filter((alert) => alert.state === state));
  const total = Math.max(firing.length, firing.length > 0 ? (pulse?.extent?.firing ?? 0) : 0);
  return (
    <>
      <Card
        title={total > 0 ? `${plural(total, 'alert')} firing` : 'No alert is firing'}
        tone={total > 0 ? 'alarmed' : 'well'}
        aside={pending.length > 0 && `${pending.length} pending`}
      >
        <AlertList {...list} alerts={[...firing, ...pending]} />
      </Card>
      <div class="charts">
        <Card title="Silences" aside={<AdminButton onClick={() => setSilencing('')}>Add…</AdminButton>}>
          <SilenceTable silences={silences} onDone={loaded.reload} />
        </Card>
        <Card title="Routes">
          {routes.length === 0 ? (
            <p class="quiet">
              Alerts go nowhere but here. Add a webhook, Slack, e-mail or Alertmanager under <code>routes</code> in{' '}
              <code>gridlog.yaml</code>, and run <code>gridlog reload</code>.
            </p>
          ) : (
            <Table label="Routes" head={['Route', 'State', '#Waiting', 'Action']}>
              {routes.map((route) => (
                <RouteRow key={route.name} route={route} />
              ))}
            </Table>
          )}
        </Card>
      </div>
      <Card
        title="History"
        aside={
          <Choice
            label="How far back"
            value={days}
            options={DAYS.map((one) => [one, `Last ${plural(Number(one), 'day')}`])}
            onChange={(one) => go(here({ days: one }))}
          />
        }
      >
        {past.length === 0 && <p class="quiet">No alert was resolved in this time.</p>}
        <AlertList {...list} alerts={past} />
      </Card>
      {silencing !== undefined && (
        <SilenceDialog where={silencing} onDone={loaded.reload} onClose={() => setSilencing(undefined)} />
      )}
    </>
  );
}
