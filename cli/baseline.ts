import type { Command } from 'commander';
import { describeSeries } from '../detect/sentence.js';
import { formatTime } from '../events/time.js';
import { formatShare } from '../events/units.js';
import type { BaselineJson, BaselineRequest } from '../server/baseline-routes.js';
import { askServer, PATIENT_MS, queryOf, serverFlag, type ServerAddress } from './client.js';
import { example, jsonFlag } from './flags.js';
import { print, printJson, table } from './output.js';
import { moment } from './range.js';

const ACTIONS = {
  seed: 'learn them anew from the windows in the archive',
  pin: 'stop them from adapting, so that a lasting fall stays an anomaly',
  unpin: 'let them adapt again',
  reset: 'forget them, and learn anew from what comes',
} as const;

interface Flags {
  http: ServerAddress;
  host: string;
  prog: string;
  since?: number;
  until?: number;
  json?: boolean;
}

function show(baselines: readonly BaselineJson[], { json }: Flags): void {
  if (json) return printJson(baselines);
  if (baselines.length === 0) return print('No series matches.');
  const rows = baselines.map(({ activity, host, prog, labels, learned, pinned }) => [
    describeSeries({ activity, host: host ?? '', prog: prog ?? '', labels: Object.entries(labels) }),
    learned < 1 ? `learning, ${formatShare(learned)}${pinned ? ', then pinned' : ''}` : pinned ? 'pinned' : 'adapting',
  ]);
  print(...table([['series', 'baseline'], ...rows], () => false));
}

async function list(activity: string, flags: Flags): Promise<void> {
  const { http, host, prog } = flags;
  show(await askServer(http, 'GET', `/api/baselines?${queryOf({ activity, host, prog })}`), flags);
}

async function order(action: BaselineRequest['action'], activity: string, flags: Flags): Promise<void> {
  const { http, host, prog } = flags;
  const [since, until] = [flags.since, flags.until].map((time) => (time === undefined ? undefined : formatTime(time)));
  const request: BaselineRequest = { action, activity, host, prog, since, until };
  show(await askServer(http, 'POST', '/api/baselines', request, PATIENT_MS), flags);
}

export function addBaseline(program: Command): void {
  const baseline = program
    .command('baseline')
    .description("list, seed, pin or reset a running server's baselines")
    .addHelpText(
      'after',
      example("gridlog baseline seed 'gridftp.*' --since -14d", 'gridlog baseline pin network.write --host dtn1'),
    );
  const add = (name: string, description: string): Command =>
    baseline
      .command(name)
      .description(description)
      .addHelpText('after', example(`gridlog baseline ${name} 'disk.*' --host dtn1`))
      .option('--host <pattern>', 'only on these hosts', '*')
      .option('--prog <pattern>', 'only in these programs', '*')
      .addOption(serverFlag())
      .addOption(jsonFlag());
  const help = "an activity's name, or a prefix such as 'disk.*'";

  add('list', 'show how far each has learned, and which are pinned').argument('[pattern]', help, '*').action(list);
  for (const action of Object.keys(ACTIONS) as (keyof typeof ACTIONS)[]) {
    const command = add(action, ACTIONS[action]).argument('<pattern>', help);
    if (action === 'seed')
      command
        .option('--since <time>', 'from this time: ISO 8601, or a time ago such as -7d', moment)
        .option('--until <time>', 'up to this time', moment);
    command.action((activity: string, flags: Flags) => order(action, activity, flags));
  }
}
