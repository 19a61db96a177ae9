import type { Command } from 'commander';
import type { AlertJson } from '../alert/alert.js';
import type { SilenceJson } from '../alert/alerts.js';
import type { RouteStatus, TestResult } from '../alert/routes.js';
import { plural } from '../events/text.js';
import { formatMoment, formatTime, HOUR, parseTime, SECOND } from '../events/time.js';
import type { SilenceRequest } from '../server/alert-routes.js';
import { askArchive } from './ask-archive.js';
import { askServer, PATIENT_MS, queryOf, serverFlag, type ServerAddress } from './client.js';
import {
  dataFlag,
  dbFlag,
  example,
  jsonFlag,
  lengthOfTime,
  namesArchive,
  whereFlag,
  wholeNumber,
  type ArchiveFlags,
} from './flags.js';
import { print, printJson, table } from './output.js';
import { moment } from './range.js';

interface Flags {
  http: ServerAddress;
  json?: boolean;
  by?: string;
  comment?: string;
}

type ListFlags = Flags & ArchiveFlags & { where?: string; since?: number; limit: number };

const when = (time: string): string => formatMoment(parseTime(time));
const remarkOf = ({ by = process.env.USER, comment }: Flags): Pick<Flags, 'by' | 'comment'> => ({ by, comment });

function show<Row>(
  { json }: Flags,
  rows: readonly Row[],
  none: string,
  header: string[],
  cells: (row: Row) => string[],
): void {
  if (json) printJson(rows);
  else for (const line of rows.length === 0 ? [none] : table([header, ...rows.map(cells)], () => false)) print(line);
}

async function stored({ where, since, limit, ...flags }: ListFlags): Promise<AlertJson[]> {
  const { alertScope } = await import('../alert/alert.js');
  const { listAlerts } = await import('../archive/alert-queries.js');
  const { compileFilter } = await import('../events/expression/compile.js');
  const admits = compileFilter(where, alertScope());
  return askArchive(undefined, flags, (archive) => listAlerts(archive, { admits, since, limit }));
}

async function list(flags: ListFlags, command: Command): Promise<void> {
  const { http, where, since, limit } = flags;
  const query = queryOf({ where, since: since === undefined ? undefined : formatTime(since), limit });
  const alerts = await (namesArchive(command)
    ? stored(flags)
    : askServer<AlertJson[]>(http, 'GET', `/api/alerts?${query}`));
  const none = `No alert${where === undefined ? '' : ' that matches'} ${since === undefined ? 'is pending or firing; --since -1d lists past ones' : 'in that time'}.`;
  show(
    flags,
    alerts,
    none,
    ['id', 'state', 'severity', 'since (UTC)', 'what'],
    ({ id, state, acknowledged, silenced, severity, from, message }) => [
      ...[id, [state, acknowledged && 'acknowledged', silenced && 'silenced'].filter(Boolean).join(', ')],
      ...[severity, when(from), message],
    ],
  );
  if (alerts.length === limit && !flags.json) print(`These are the latest ${limit}; --limit lists more.`);
}

async function acknowledge(id: string, flags: Flags): Promise<void> {
  const alert = await askServer<AlertJson>(
    flags.http,
    'POST',
    `/api/alerts/${encodeURIComponent(id)}/acknowledge`,
    remarkOf(flags),
    PATIENT_MS,
  );
  if (flags.json) printJson(alert);
  else print(`Acknowledged ${alert.id}. There will be no reminders of it, and its end will be told.`);
}

async function silence(where: string, flags: Flags & { for?: number }): Promise<void> {
  const request: SilenceRequest = { ...remarkOf(flags), where, seconds: (flags.for ?? HOUR) / SECOND };
  const made = await askServer<SilenceJson & { alerts: number }>(
    flags.http,
    'POST',
    '/api/silences',
    request,
    PATIENT_MS,
  );
  if (flags.json) printJson(made);
  else
    print(
      `Silenced until ${when(made.until)} UTC; it covers ${plural(made.alerts, 'alert')} now. To end it: gridlog alerts unsilence ${made.id}`,
    );
}

async function unsilence(id: string, { http, json }: Flags): Promise<void> {
  const ended = await askServer<SilenceJson>(
    http,
    'DELETE',
    `/api/silences/${encodeURIComponent(id)}`,
    undefined,
    PATIENT_MS,
  );
  if (json) printJson(ended);
  else print(`Ended ${ended.id}.`);
}

async function silences(flags: Flags): Promise<void> {
  const all = await askServer<SilenceJson[]>(flags.http, 'GET', '/api/silences');
  show(flags, all, 'No silence is in force.', ['id', 'until (UTC)', 'where', 'by', 'comment'], (one) => [
    one.id,
    when(one.until),
    one.where,
    one.by ?? '',
    one.comment ?? '',
  ]);
}

async function routes(flags: Flags): Promise<void> {
  const all = await askServer<RouteStatus[]>(flags.http, 'GET', '/api/routes');
  const none = 'There is no route; add one under routes in the configuration.';
  show(flags, all, none, ['route', 'to', 'where', 'waiting', 'state'], ({ name, to, where, waiting, failure }) => [
    name,
    to,
    where ?? '',
    String(waiting),
    failure === null ? 'ok' : `FAILING: ${failure}`,
  ]);
}

async function test(name: string | undefined, flags: Flags): Promise<void> {
  const results = await askServer<TestResult[]>(flags.http, 'POST', '/api/routes/test', { name }, PATIENT_MS);
  show(flags, results, '', ['route', 'to', 'result'], (one) => [
    one.name,
    one.to,
    one.cause === null ? 'delivered' : `FAILED: ${one.cause}`,
  ]);
  if (results.some(({ delivered }) => !delivered)) process.exitCode = 1;
}

export function addAlerts(program: Command): void {
  const alerts = program
    .command('alerts')
    .description('list, acknowledge and silence alerts, and test their routes')
    .addHelpText(
      'after',
      example('gridlog alerts --since -1d', `gridlog alerts silence "host == 'dtn1'" --for 2h --comment 'new disks'`),
    );
  const add = (usage: string, description: string, words = ''): Command =>
    alerts
      .command(usage, { isDefault: usage === 'list' })
      .description(description)
      .addHelpText('after', example(`gridlog alerts ${usage.split(' ')[0]} ${words}`.trimEnd()))
      .addOption(serverFlag())
      .addOption(jsonFlag());
  const remarked = (command: Command): Command =>
    command.option('--by <name>', 'who (default: your user name)').option('--comment <text>', 'why');

  add('list', 'those that are pending or firing', `--where "severity == 'critical'"`)
    .addOption(whereFlag('only those that match'))
    .option('--since <time>', 'also those resolved since this time, such as -1d', moment)
    .option('--limit <count>', 'how many of the latest', wholeNumber, 100)
    .addOption(dataFlag())
    .addOption(dbFlag())
    .allowExcessArguments(false)
    .action(list);
  remarked(add('ack <id>', 'stop the reminders of one; the beginning of its id is enough', '3f9a2c --comment "on it"'))
    .alias('acknowledge')
    .action(acknowledge);
  remarked(
    add(
      'silence <expression>',
      'send nothing of the alerts that match, for a while',
      `"activity == 'backup'" --for 8h`,
    ),
  )
    .option('--for <length>', 'how long (default: 1h)', lengthOfTime)
    .action(silence);
  add('unsilence <id>', 'end a silence early', '7b1e40d2').action(unsilence);
  add('silences', 'list the silences in force').action(silences);
  add('routes', 'list the routes, and how delivery stands').action(routes);
  add('test [route]', 'send a test on every route, or on one; exit 1 if any fails').action(test);
}
