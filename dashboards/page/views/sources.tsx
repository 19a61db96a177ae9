import type { VNode } from 'preact';
import { formatAmount } from '../../../events/units.js';
import type { StoredActivation } from '../../../ingest/activation-store.js';
import type { Source } from '../../../ingest/sources.js';
import { byName } from '../../order.js';
import { AdminButton, Card, Problem, Search, Stats, Table, Tag, useFew, Waiting } from '../parts/basics.js';
import { age, capitalized, count, length, NOTHING } from '../parts/words.js';
import { usePage } from '../state/context.js';
import { request, requestJson } from '../state/server.js';
import { useAction, useLoaded } from '../state/use-answer.js';
import { literal } from './silences.js';

const LEASE_SECONDS = 600;
const REASON = 'turned on from the page';

/** The part of `/api/status` that is shown here. */
interface Health {
  rates: { events: number };
  lag: { seconds: number };
  drops: Record<string, number>;
  disk: { archiveBytes: number; freeBytes: number | null };
}

interface Row {
  readonly host: string;
  readonly prog: string;
  readonly last: number | null;
  readonly source?: Source;
}

function SourceRow({
  row: { host, prog, last, source },
  activations,
  onDone,
}: {
  row: Row;
  activations: StoredActivation[];
  onDone: () => void;
}): VNode {
  const { now } = usePage();
  const { run, isBusy, error } = useAction(onDone);
  // Not as patterns, in which a * of the name's own would match others.
  const where = `host == ${literal(host)} and prog == ${literal(prog)}`;
  const lease = activations.find((one) => one.where === where && one.reason === REASON);
  const turnOn = (): Promise<Response> =>
    request('api/activations', {
      method: 'POST',
      body: { patterns: ['*'], mode: 'full', seconds: LEASE_SECONDS, where, reason: REASON },
    });
  const modes = source && [
    source.settings.mode,
    ...Object.entries(source.settings.activities).map(([name, { mode }]) => `${name}: ${mode}`),
  ];
  return (
    <tr>
      <td>{host || NOTHING}</td>
      <td>
        {prog} {source && <span class="quiet nowrap">pid {source.pid}</span>}
      </td>
      <td>{source ? <Tag tone="good">Connected</Tag> : <Tag tone="outline">Not connected</Tag>}</td>
      <td class="number">{last === null ? NOTHING : age(now - last)}</td>
      <td class="number">{source ? formatAmount(source.bytes, 'B') : NOTHING}</td>
      <td class="number">{!source ? NOTHING : source.lost ? <Tag tone="critical">{count(source.lost)}</Tag> : 0}</td>
      <td>{modes?.join('; ')}</td>
      <td class="nowrap">
        {source?.switchable === false ? (
          <span class="quiet">
            Switched only by its trigger file, as with <code>mode=full</code>
          </span>
        ) : lease ? (
          <AdminButton
            isBusy={isBusy}
            onClick={() => run(() => request(`api/activations/${lease.id}`, { method: 'DELETE' }))}
          >
            End full detail · {age(Date.parse(lease.expiresAt ?? '') - now)} left
          </AdminButton>
        ) : (
          source && (
            <AdminButton isBusy={isBusy} onClick={() => run(turnOn)}>
              Full detail for {length(LEASE_SECONDS * 1000)}
            </AdminButton>
          )
        )}
        <Problem text={error} />
      </td>
    </tr>
  );
}

function rowsOf(sources: readonly Source[], reporters: readonly Row[], text: string): Row[] {
  const connected = new Set(sources.map(({ host, prog }) => `${host}\n${prog}`));
  return [
    ...sources.map((source) => ({
      ...source,
      source,
      last: source.lastFrameAt === null ? null : Date.parse(source.lastFrameAt),
    })),
    ...reporters.filter(({ host, prog }) => !connected.has(`${host}\n${prog}`)),
  ]
    .filter(({ host, prog }) => `${host} ${prog}`.toLowerCase().includes(text.toLowerCase()))
    .sort(
      (a: Row, b: Row) =>
        (b.source?.lost ?? 0) - (a.source?.lost ?? 0) || byName(a.host, b.host) || byName(a.prog, b.prog),
    );
}

export function SourcesView(): VNode {
  const { ask, place, now, pulse, clock } = usePage();
  const loaded = useLoaded(
    (signal) =>
      Promise.all([
        requestJson<{ sources: Source[]; activations: StoredActivation[] }>('api/sources', { signal }),
        requestJson<Health>('api/status', { signal }),
        // Who is connected matters most when the archive is away.
        ask('reporters', {}, signal).catch(() => []),
      ]),
    '',
    now,
  );
  const [{ sources, activations } = { sources: [], activations: [] }, health, reporters = []] = loaded.data ?? [];
  const [rows, more] = useFew(rowsOf(sources, reporters, place.q ?? ''), 50);
  if (!health) return <Waiting for={loaded} />;
  const { rates, lag, drops, disk } = health;
  return (
    <>
      <Card title="Collector" aside={<code>{pulse?.collector}</code>}>
        <Stats
          items={[
            ['Loggers', count(sources.length)],
            ['Events a second', count(Math.round(rates.events))],
            ['Behind by', lag.seconds < 1 ? 'under 1 s' : length(lag.seconds * 1000)],
            ['Drops', count(Object.values(drops).reduce((sum, one) => sum + one, 0))],
            [
              'Archive',
              formatAmount(disk.archiveBytes, 'B'),
              disk.freeBytes !== null && `${formatAmount(disk.freeBytes, 'B')} free`,
            ],
          ]}
        />
        {pulse?.notes.map((note) => (
          <p key={note} class="notice">
            {capitalized(note)}.
          </p>
        ))}
      </Card>
      <Card title="Sources" aside={<Search label="Find a host or program" />}>
        {rows.length === 0 ? (
          <p class="quiet">
            {place.q ? (
              'None matches that.'
            ) : (
              <>
                None yet. Give a service <code>createLogger({`{ to: '${pulse?.collector}' }`})</code>.
              </>
            )}
          </p>
        ) : (
          <Table
            label="Sources"
            head={['Host', 'Program', 'State', '#Data age', '#Sent', '#Dropped', 'Mode', 'Action']}
          >
            {rows.map((row) => (
              <SourceRow
                key={`${row.host}\n${row.prog}\n${row.source?.address}`}
                {...{ row, activations }}
                onDone={loaded.reload}
              />
            ))}
          </Table>
        )}
        {more}
      </Card>
      {activations.length > 0 && (
        <Card title="Why detail is on">
          <Table label="Leases and profiles" head={['Activities', 'Where', 'Mode', 'Until', 'Because']}>
            {activations.map(({ id, patterns, host, prog, where, mode, expiresAt, reason }) => (
              <tr key={id}>
                <td>{patterns.join(', ')}</td>
                <td>{[host, prog, where].filter((one) => one && one !== '*').join(' · ') || 'everywhere'}</td>
                <td>{mode}</td>
                <td class="nowrap">{expiresAt === null ? 'it is removed' : clock.when(Date.parse(expiresAt))}</td>
                <td>{reason ?? 'an operator asked'}</td>
              </tr>
            ))}
          </Table>
        </Card>
      )}
    </>
  );
}
