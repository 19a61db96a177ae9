// What `emit` and `run` share: a logger for a moment, and fields from the command line.
import { Option, type Command } from 'commander';
import { InputError } from '../events/errors.js';
import { fieldValue } from '../events/formats/pairs.js';
import { LEVELS, type Level, type Value } from '../events/model.js';
import { quoted } from '../events/text.js';
import { DESTINATION_HINT, parseDestination } from '../instrument/destination.js';
import type { Lifetime } from '../instrument/lifetime.js';
import { warn } from './output.js';

export interface ScriptFlags {
  to?: string;
  host?: string;
  prog: string;
  level: Level;
  spool?: string;
}

export function addScriptFlags(command: Command): Command {
  return command
    .addOption(
      new Option('--to <destination>', `${DESTINATION_HINT} (default: the collector on this machine)`).env(
        'GRIDLOG_TO',
      ),
    )
    .option('--host <name>', "the event's host (default: this one)")
    .option('--prog <name>', "the event's program", 'script')
    .addOption(new Option('--level <level>', "the event's level").choices(LEVELS).default('info'))
    .option('--spool <folder>', 'keep events here while the collector is away');
}

const FLAG_FOR = new Map(['host', 'prog', 'level'].map((name) => [name, `--${name}`]));

export function parsePairs(pairs: readonly string[]): Record<string, Value> {
  const fields = pairs.map((pair): [string, Value] => {
    const [, key, text] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (key === undefined) throw new InputError(`${quoted(pair)} is not a field; write it as key=value`);
    if (FLAG_FOR.has(key)) throw new InputError(`${key} is not a field; give it with ${FLAG_FOR.get(key)}`);
    return [key, fieldValue(key, text)];
  });
  return Object.fromEntries(fields);
}

export async function openScriptLogger({ to, host, prog, spool }: ScriptFlags): Promise<Lifetime> {
  if (to && !parseDestination(to)) throw new InputError(`the destination is ${quoted(to)}, not ${DESTINATION_HINT}`);
  const { Lifetime } = await import('../instrument/lifetime.js');
  const onError = ({ message }: Error): void => warn(message.replace(/^gridlog: /, ''));
  return new Lifetime({ to: to || undefined, host, prog, spool, level: 'trace', onError });
}
