import { Option, type Command } from 'commander';
import { MODES, type Detail } from '../events/detail.js';
import { LEVELS } from '../events/model.js';
import { plural } from '../events/text.js';
import { MINUTE, SECOND } from '../events/time.js';
import type { ActivationRequest, StoredActivation } from '../ingest/activation-store.js';
import type { ActivationReply } from '../server/control-routes.js';
import { askServer, serverFlag, type ServerAddress } from './client.js';
import { example, jsonFlag, lengthOfTime, wholeNumber, windowFlag } from './flags.js';
import { print, printJson } from './output.js';
import { describeActivation } from './sources.js';

interface ServerFlags {
  http: ServerAddress;
  json?: boolean;
}

interface Flags extends ServerFlags, Detail {
  host?: string;
  prog?: string;
  where?: string;
  reason?: string;
  window?: number;
  for?: number;
  profile?: string;
}

async function activate(
  patterns: string[],
  { http, json, window, for: lease = 10 * MINUTE, ...asked }: Flags,
): Promise<void> {
  const implied =
    asked.sample !== undefined ? 'sampled' : asked.level === undefined && window === undefined ? 'full' : undefined;
  const request: ActivationRequest = {
    ...asked,
    patterns,
    mode: asked.mode ?? implied,
    window: window && window / SECOND,
    seconds: asked.profile === undefined ? lease / SECOND : undefined,
  };
  const reply = await askServer<ActivationReply>(http, 'POST', '/api/activations', request);
  if (json) return printJson(reply);
  print(
    `${describeActivation(reply)}.`,
    `It applies to ${plural(reply.sources, 'connected logger')}, and to any that connects later. To end it: gridlog deactivate ${reply.id}`,
  );
}

async function deactivate(id: string, { http, json }: ServerFlags): Promise<void> {
  const removed = await askServer<StoredActivation>(http, 'DELETE', `/api/activations/${encodeURIComponent(id)}`);
  if (json) printJson(removed);
  else print(`Ended ${removed.id}.`);
}

export function addActivate(program: Command): void {
  program
    .command('activate')
    .description('change how much running services log, for a while or for good')
    .argument('<pattern...>', "names of activities or events, or prefixes such as 'disk.*'")
    .option('--host <pattern>', 'only on these hosts')
    .option('--prog <pattern>', 'only in these programs')
    .option('--where <expression>', `only for these loggers, as in "host like 'dtn*' and prog != 'backup'"`)
    .option('--reason <text>', 'why, for gridlog sources to show')
    .addOption(
      new Option('--mode <mode>', 'the mode (default: full, unless something else is asked for)').choices(MODES),
    )
    .addOption(new Option('--level <level>', 'the lowest level to record').choices(LEVELS))
    .option('--sample <events>', 'sample down to about this many events a window', wholeNumber)
    .addOption(windowFlag("the length of the loggers' windows"))
    .addOption(
      new Option('--for <length>', 'how long the lease lasts (default: 10m)')
        .argParser(lengthOfTime)
        .conflicts('profile'),
    )
    .option('--profile <name>', 'keep it under this name until it is deactivated')
    .addOption(serverFlag())
    .addOption(jsonFlag())
    .addHelpText('after', example("gridlog activate 'disk.*' --host dtn1 --mode full --for 10m"))
    .action(activate);
}

export function addDeactivate(program: Command): void {
  program
    .command('deactivate')
    .description('end a lease or a profile')
    .argument('<id>', "a lease's id or a profile's name")
    .addOption(serverFlag())
    .addOption(jsonFlag())
    .addHelpText('after', example('gridlog deactivate night-debug'))
    .action(deactivate);
}
