import { existsSync, mkdirSync } from 'node:fs';
import type { Command } from 'commander';
import { causeOf, InputError } from '../events/errors.js';
import { plural } from '../events/text.js';
import type { ImportReport } from '../pipeline/import.js';
import { configFlag, dataFlag, dbFlag, example, jsonFlag, locationOf, windowFlag, type ArchiveFlags } from './flags.js';
import { jobOf, LOGS_HELP, withReadingFlags, type LogFlags } from './logs.js';
import { print, printJson, warnOfProblems } from './output.js';

interface Flags extends ArchiveFlags, LogFlags {
  window?: number;
  json?: boolean;
  evenFollowed?: boolean;
}

function describe({ inputs, spans, anomalies, notes }: ImportReport): string[] {
  const lines = inputs.map(({ file, format, events, imported, rejected, assumptions }) => {
    const parts = [format, `${plural(imported, 'event')} imported`];
    if (events > imported) parts.push(`${(events - imported).toLocaleString('en-US')} were there already`);
    if (rejected > 0) parts.push(`${rejected.toLocaleString('en-US')} rejected`);
    return [`${file}: ${parts.join(', ')}`, ...assumptions].join('; ');
  });
  return [...lines, `${plural(spans, 'span')} and ${plural(anomalies, 'anomaly', 'anomalies')} stored.`, ...notes];
}

async function refuseFollowed(files: string[], data: string): Promise<void> {
  const followed = await (await import('../pipeline/import-overlap.js')).followedAmong(files, data);
  if (followed.length === 0) return;
  throw new InputError(
    `the server of ${data} has followed ${followed.join(', ')}, so those lines would count twice; nothing was imported. Name only other files, or add --even-followed`,
  );
}

async function run(files: string[], flags: Flags, command: Command): Promise<void> {
  const { importFiles } = await import('../pipeline/import.js');
  const { ArchiveWriter } = await import('../archive/writer.js');

  const job = await jobOf(files, flags, { window: flags.window });
  if (!flags.evenFollowed) await refuseFollowed(files, flags.data);
  const [{ data }, location] = [flags, locationOf(flags)];
  const archive = await ArchiveWriter.open(location, 'import');
  try {
    // Beside PostgreSQL, a folder that nobody has named is not made.
    if (command.getOptionValueSource('data') !== 'default' && !existsSync(data)) mkdirSync(data, { recursive: true });
    const report = await importFiles(job, archive, existsSync(data) ? { data, ...location } : undefined);
    warnOfProblems(report.inputs);
    if (flags.json) printJson(report);
    else print(...describe(report));
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`cannot write the archive: ${causeOf(error)}; run the same import again to finish it`);
  } finally {
    await archive.close();
  }
}

export function addImport(program: Command): void {
  withReadingFlags(program.command('import'))
    .description('load log files into the archive, leaving out what was imported before')
    .argument('<file...>', LOGS_HELP)
    .addOption(dataFlag())
    .addOption(dbFlag())
    .addOption(windowFlag('the length of a window (default: 1s)'))
    .option('--even-followed', 'also take logs that the server has followed, whose lines then count twice')
    .addOption(configFlag())
    .addOption(jsonFlag())
    .addHelpText('after', example('gridlog import /var/log/gridftp-transfer.log.*'))
    .action(run);
}
