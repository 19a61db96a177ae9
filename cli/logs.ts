// The flags of every command that reads logs.
import { statSync } from 'node:fs';
import { Option, type Command } from 'commander';
import { InputError } from '../events/errors.js';
import { DATE_ORDERS, DECIMAL_MARKS, DURATION_UNITS, type Conventions } from '../events/spelling/conventions.js';
import { Zone, ZONE_HINT } from '../events/zone.js';
import type { Reading } from '../ingest/reading.js';
import { RejectedFile } from '../ingest/rejected-file.js';
import type { Job } from '../pipeline/job.js';
import type { ActivityConfig } from '../pipeline/settings.js';
import { expecting } from './flags.js';
import { warn } from './output.js';
import { showProgress } from './terminal.js';

export const LOGS_HELP = 'logs in any known format, gzipped or not, or folders of them; - is standard input';
export const FILES_HELP = 'logs to read in place of the archive';
const GROUP = 'Reading logs:';

export interface LogFlags extends Conventions {
  config?: string;
  format?: string;
  rejected?: string;
}

export function readingFlags(usualZone = 'UTC'): Record<Exclude<keyof LogFlags, 'config'>, Option> {
  const flags = {
    tz: new Option('--tz <zone>', `the zone of times that name none (default: ${usualZone})`).argParser(
      expecting(ZONE_HINT, (name) => Zone.named(name)),
    ),
    year: new Option('--year <year>', 'the year in which a log that names none begins').argParser(
      expecting('a year such as 2026', (text) => (/^(19|2[01])\d\d$/.test(text) ? +text : undefined)),
    ),
    dates: new Option('--dates <order>', 'how to read 02/03/2026, if no other date shows it').choices(DATE_ORDERS),
    decimal: new Option('--decimal <mark>', 'how to read 1,234, if no other number shows it').choices(DECIMAL_MARKS),
    durations: new Option('--durations <unit>', 'the unit of durations that name none (default: s)').choices(
      DURATION_UNITS,
    ),
    format: new Option('--format <name>', 'the format of the logs, if it is not to be recognised'),
    rejected: new Option('--rejected <file>', 'save the lines that cannot be read'),
  };
  for (const flag of Object.values(flags)) flag.helpGroup(GROUP);
  return flags;
}

export function withReadingFlags(command: Command, zoneHelp?: string): Command {
  const flags = readingFlags();
  if (zoneHelp) flags.tz.helpGroup('Options:').description = `${zoneHelp} (default: UTC)`;
  for (const flag of Object.values(flags)) command.addOption(flag);
  return command;
}

/** A slip must not cost a log. */
export function refuseToOverwrite(flag: string, path: string, files: readonly string[]): void {
  const identityOf = (one: string): string | undefined => {
    try {
      const stats = statSync(one === '-' ? '/dev/stdin' : one);
      return stats.isFile() ? `${stats.dev} ${stats.ino}` : undefined;
    } catch {
      return undefined;
    }
  };
  if (identityOf(path) !== undefined && files.some((file) => identityOf(file) === identityOf(path)))
    throw new InputError(`${flag} names ${path}, which is one of the logs to read`);
}

export function readingIn(
  { tz, year, dates, decimal, durations, format, rejected }: LogFlags,
  mode: 'replace' | 'append',
): Reading {
  const onRejected = rejected === undefined ? undefined : new RejectedFile(rejected, mode, warn).add;
  return { tz, year, dates, decimal, durations, format, onRejected };
}

/** `overrides` are the flags that outrank the configuration's settings. */
export async function jobOf(
  paths: readonly string[],
  flags: LogFlags,
  overrides: Partial<ActivityConfig> = {},
): Promise<Job> {
  const { loadConfig } = await import('../pipeline/config.js');
  const { readingOf } = await import('../pipeline/job.js');
  const { Plugins } = await import('../pipeline/plugins.js');
  const { withOverrides } = await import('../pipeline/settings.js');
  const config = await loadConfig(flags.config);
  const plugins = await Plugins.load(paths.length > 0 ? config.plugins : [], warn);
  if (flags.rejected !== undefined) refuseToOverwrite('--rejected', flags.rejected, paths);
  const reading = readingOf(config, plugins, readingIn(flags, 'replace'));
  return {
    logs: { paths, reading, watch: (shareRead) => showProgress('Reading', shareRead) },
    settings: withOverrides(config.settings, overrides),
    detectors: plugins.detectors,
    workloads: config.workloads,
  };
}
