import type { Command } from 'commander';
import type { InfluxStatus } from '../archive/influx/export.js';
import { plural } from '../events/text.js';
import { formatAmount, formatSeconds } from '../events/units.js';
import type { ClusterStatus } from '../pipeline/cluster/standing.js';
import type { Status } from '../server/status.js';
import { askServer, serverFlag, type ServerAddress } from './client.js';
import { example, jsonFlag } from './flags.js';
import { print, printJson, table } from './output.js';
import { sourceTable } from './sources.js';

const MOST_SOURCES = 10;

const bytes = (amount: number): string => formatAmount(amount, 'B');
const outOf = (count: number, limit: number): string =>
  `${count.toLocaleString('en-US')} of at most ${limit.toLocaleString('en-US')}`;
const under = (heading: string, lines: readonly string[]): string[][] =>
  lines.map((line, i) => [i === 0 ? heading : '', line]);

function describeExport({ to, failure, behindSeconds, points }: InfluxStatus): string {
  const state =
    failure !== null ? 'failing' : behindSeconds < 2 ? 'up to date' : `${formatSeconds(behindSeconds)} behind`;
  return `${to}: ${state}; ${plural(points, 'point')} since the start`;
}

function describeCluster({ node, nodes, partitions }: ClusterStatus): string[] {
  const ofNodes = nodes.map(({ id, host, pid, roles, leads }) => [
    ...[id, host, String(pid), roles.join(', ')],
    [leads && 'leads', id === node && 'this one'].filter(Boolean).join(', '),
  ]);
  const ofPartitions = partitions.map(({ partition, worker, lagRecords, lagSeconds }) => [
    ...[String(partition), worker ?? 'none', lagRecords?.toLocaleString('en-US') ?? 'unknown'],
    lagSeconds < 2 ? 'under 2 s' : formatSeconds(lagSeconds),
  ]);
  return [
    ...table([['node', 'host', 'pid', 'roles', ''], ...ofNodes], (column) => column === 2),
    '',
    ...table([['partition', 'worker', 'records waiting', 'lag'], ...ofPartitions], (column) => column > 1),
    '',
  ];
}

function describe(status: Status): string[] {
  const { problems, rates, totals, lag, disk, limits, sources, influx, notes, dropNotes = notes, cluster } = status;
  // In a cluster a worker measures it, and there may be none.
  const archiveSize = disk.archiveBytes > 0 ? bytes(disk.archiveBytes) : 'an unknown size';
  const rows = [
    ['Receiving', `${bytes(Math.round(rates.bytes))}/s; ${bytes(totals.bytes)} since the start`],
    ['Loading', `${formatAmount(rates.events, 'events')}/s; ${plural(totals.events, 'event')} since the start`],
    // A tick or two is always on its way.
    ...(cluster ? [] : [['Lag', lag.seconds < 1 ? 'under 1 s' : `${formatSeconds(lag.seconds)}, ${bytes(lag.bytes)}`]]),
    ['Connections', outOf(status.connections, limits.connections)],
    ['Series', outOf(status.series, limits.series)],
    ['Open spans', outOf(status.openSpans, limits.openSpans)],
    ['Late', plural(status.lateSpans, 'span')],
    ['Archive', `${archiveSize}${limits.archiveBytes === null ? '' : ` of at most ${bytes(limits.archiveBytes)}`}`],
    ...(cluster
      ? []
      : [
          [
            'Journal',
            `${bytes(disk.journalBytes)}${disk.freeBytes === null ? '' : `; ${bytes(disk.freeBytes)} free on its disk`}`,
          ],
        ]),
    [
      'Routes',
      `${status.routes.length}; ${plural(
        status.routes.reduce((sum, { waiting }) => sum + waiting, 0),
        'message',
      )} waiting`,
    ],
    ...(influx ? [['InfluxDB', describeExport(influx)]] : []),
    ...under('Drops', dropNotes.length > 0 ? dropNotes : ['none']),
    ...under(
      'Notes',
      notes.filter((note) => !dropNotes.includes(note)),
    ),
  ];
  const others = sources.length - MOST_SOURCES;
  return [
    `${status.ready ? 'Ready' : 'NOT READY'}, up for ${formatSeconds(Math.ceil(status.uptimeSeconds))}.`,
    ...problems.map((problem) => `  ${problem}`),
    '',
    ...table(rows, () => false),
    '',
    ...(cluster ? describeCluster(cluster) : []),
    ...sourceTable(sources.slice(0, MOST_SOURCES)),
    ...(others > 0 ? [`and ${plural(others, 'other')}; gridlog sources lists all`] : []),
  ];
}

async function status({ http, json }: { http: ServerAddress; json?: boolean }): Promise<void> {
  const reply = await askServer<Status>(http, 'GET', '/api/status');
  if (json) printJson(reply);
  else print(...describe(reply));
  if (!reply.ready) process.exitCode = 1;
}

export function addStatus(program: Command): void {
  program
    .command('status')
    .description("show a server's sources, rates, lag, drops and disk; exit 1 if it is not ready")
    .addOption(serverFlag())
    .addOption(jsonFlag())
    .addHelpText('after', example('gridlog status'))
    .action(status);
}
