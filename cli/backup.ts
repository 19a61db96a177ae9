import type { Command } from 'commander';
import { InputError } from '../events/errors.js';
import { formatAmount } from '../events/units.js';
import { dataFlag, dbFlag, example, jsonFlag, locationOf, type ArchiveFlags } from './flags.js';
import { print, printJson } from './output.js';

async function backup(destination: string, flags: ArchiveFlags & { json?: boolean }): Promise<void> {
  if (locationOf(flags).db !== undefined)
    throw new InputError('backup copies SQLite archives; for PostgreSQL use pg_dump');
  const { backUp } = await import('../pipeline/backup.js');
  const copy = await backUp(flags.data, destination);
  if (flags.json) printJson(copy);
  else
    print(
      `Wrote ${copy.file}, ${formatAmount(copy.bytes, 'B')}. To restore it, put it in an empty data folder as archive.db.`,
    );
}

export function addBackup(program: Command): void {
  program
    .command('backup')
    .description('make a consistent copy of a SQLite archive, also while the server runs')
    .argument('<destination>', 'a new file, or a folder to put archive.db in')
    .addOption(dataFlag())
    .addOption(dbFlag().hideHelp())
    .addOption(jsonFlag())
    .addHelpText('after', example('gridlog backup /backup/gridlog.db --data /var/lib/gridlog'))
    .action(backup);
}
