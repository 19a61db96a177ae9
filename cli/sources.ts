import type { Command } from 'commander';
import type { Detail } from '../events/detail.js';
import { formatAmount, formatSeconds } from '../events/units.js';
import type { StoredActivation } from '../ingest/activation-store.js';
import type { Source } from '../ingest/sources.js';
import type { SourcesReply } from '../server/control-routes.js';
import { askServer, serverFlag, type ServerAddress } from './client.js';
import { example, jsonFlag } from './flags.js';
import { print, printJson, table } from './output.js';

const secondsUntil = (time: string): number => Math.round((Date.parse(time) - Date.now()) / 1000);

function describeDetail({ mode, level, sample }: Detail, usualLevel?: string): string {
  const parts = [
    mode,
    sample !== undefined && (mode ?? 'sampled') === 'sampled' && `${sample} events a window`,
    level !== usualLevel && level && `level ${level}`,
  ];
  return parts.filter(Boolean).join(', ');
}

export function describeActivation(activation: StoredActivation): string {
  const { patterns, host, prog, window, expiresAt } = activation;
  const what = [describeDetail(activation), window !== undefined && `${formatSeconds(window)} windows`]
    .filter(Boolean)
    .join(', ');
  const filter = activation.where === undefined ? '' : ` where ${activation.where}`;
  // What a rule or a tail asks for has a filter of its own, and lasts as long as that does.
  if (activation.id.includes(':')) return `${patterns.join(' ')}: ${what}`;
  const where = `${prog === '*' ? '' : ` in ${prog}`} on ${host === '*' ? 'every host' : host}${filter}`;
  return `${patterns.join(' ')}${where}: ${what}, ${expiresAt === null ? 'until deactivated' : `for ${formatSeconds(secondsUntil(expiresAt))}`}`;
}

function sourceRow({ host, prog, pid, settings, lastFrameAt, bytes, switchable }: Source): string[] {
  const others = Object.entries(settings.activities).map(
    ([pattern, detail]) => `${pattern}: ${describeDetail(detail, settings.level)}`,
  );
  return [
    host,
    prog,
    String(pid),
    formatAmount(bytes, 'B'),
    lastFrameAt === null ? 'never' : `${formatSeconds(Math.max(0, -secondsUntil(lastFrameAt)))} ago`,
    formatSeconds(settings.window),
    [describeDetail(settings), ...others, ...(switchable === false ? ['switched only by its trigger file'] : [])].join(
      '; ',
    ),
  ];
}

export function sourceTable(sources: readonly Source[]): string[] {
  const header = ['host', 'program', 'pid', 'sent', 'last heard', 'window', 'settings'];
  if (sources.length === 0) return ['No logger is connected.'];
  return table([header, ...sources.map(sourceRow)], (column) => column >= 2 && column < header.length - 1);
}

async function sources({ http, json }: { http: ServerAddress; json?: boolean }): Promise<void> {
  const reply = await askServer<SourcesReply>(http, 'GET', '/api/sources');
  if (json) return printJson(reply);
  print(...sourceTable(reply.sources));
  if (reply.activations.length === 0) return;
  print(
    '',
    ...table(
      [
        ['lease or profile', 'asks for', 'because'],
        ...reply.activations.map((one) => [one.id, describeActivation(one), one.reason ?? 'an operator asked']),
      ],
      () => false,
    ),
  );
}

export function addSources(program: Command): void {
  program
    .command('sources')
    .description('list the loggers that are connected, their settings, and the leases and profiles')
    .addOption(serverFlag())
    .addOption(jsonFlag())
    .addHelpText('after', example('gridlog sources'))
    .action(sources);
}
