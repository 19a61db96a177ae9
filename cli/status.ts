import type { Command } from 'commander';
import type { InfluxStatus } from '../archive/influx/export.js';
import { plural } from '../events/text.js';
import { formatAmount, formatSeconds } from '../events/units.js';
import type { Status } from '../server/status.js';
import { askServer, serverFlag, type ServerAddress } from './client.js';
import { example, jsonFlag } from './flags.js';
import { print, printJson, table } from './output.js';
import { sourceTable } from './sources.js';

const MOST_SOURCES = 10;

const bytes = (amount: number): string => formatAmount(amount, 'B');
const outOf = (count: number, limit: number): string =>
  `${count.toLocaleString('en-US')} of at most ${limit.toLocaleString('en-US')}`;

function describeExport({ to, failure, behindSeconds, points }: InfluxStatus): string {
  const state =
    failure !== null ? 'failing' : behindSeconds < 2 ? 'up to date' : `${formatSeconds(behindSeconds)} behind`;
  return `${to}: ${state}; ${plural(points, 'point')} since the start`;
}

function describe(status: Status): string[] {
  const { problems, rates, totals, lag, disk, limits, sources, influx, notes } = status;
  const rows = [
    ['Receiving', `${bytes(Math.round(rates.bytes))}/s; ${bytes(totals.bytes)} since the start`],
    ['Loading', `${formatAmount(rates.events, 'events')}/s; ${plural(totals.events, 'event')} since the start`],
    // A tick or two is always on its way.
    ['Lag', lag.seconds < 1 ? 'under 1 s' : `${formatSeconds(lag.seconds)}, ${bytes(lag.bytes)}`],
    ['Connections', outOf(status.connections, limits.connections)],
    ['Series', outOf(status.series, limits.series)],
    ['Open spans', outOf(status.openSpans, limits.openSpans)],
    ['Late', plural(status.lateSpans, 'span')],
    [
      'Archive',
      `${bytes(disk.archiveBytes)}${limits.archiveBytes === null ? '' : ` of at most ${bytes(limits.archiveBytes)}`}`,
    ],
    [
      'Journal',
      `${bytes(disk.journalBytes)}${disk.freeBytes === null ? '' : `; ${bytes(disk.freeBytes)} free on its disk`}`,
    ],
    [
      'Routes',
      `${status.routes.length}; ${plural(
        status.routes.reduce((sum, { waiting }) => sum + waiting, 0),
        'message',
      )} waiting`,
    ],
    ...(influx ? [['InfluxDB', describeExport(influx)]] : []),
    ...(notes.length > 0 ? notes : ['none']).map((note, i) => [i === 0 ? 'Drops' : '', note]),
  ];
  const others = sources.length - MOST_SOURCES;
  return [
    `${status.ready ? 'Ready' : 'NOT READY'}, up for ${formatSeconds(Math.ceil(status.uptimeSeconds))}.`,
    ...problems.map((problem) => `  ${problem}`),
    '',
    ...table(rows, () => false),
    '',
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
