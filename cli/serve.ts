import type { Command } from 'commander';
import { DEFAULT_COLLECTOR, DEFAULT_HTTP, type Address } from '../events/address.js';
import { addressFlag, databaseUrl, dataFlag, dbFlag, example, type ArchiveFlags } from './flags.js';
import { inputOptionsOf, withLiveFlags, type LiveFlags } from './live-flags.js';
import { consoleWatcher, runUntilSignalled } from './running.js';

interface Flags extends ArchiveFlags, LiveFlags {
  http: Address;
}

function run(flags: Flags): Promise<void> {
  const [{ listen, http, data }, db] = [flags, databaseUrl(flags)];
  return runUntilSignalled(
    flags.config,
    async (config) =>
      (await import('../server/serve.js')).serve(
        { ...inputOptionsOf(flags), listen, http, db, config },
        consoleWatcher,
      ),
    ({ collector, ports, page }) => [
      `Collecting on ${collector} into ${db === undefined ? data : 'PostgreSQL'}`,
      ...ports,
      `The page is at ${page}`,
    ],
  );
}

export function addServe(program: Command): void {
  const command = program
    .command('serve')
    .description('collect events from services and logs; archive, chart and alert')
    .addOption(dataFlag())
    .addOption(dbFlag())
    .addOption(addressFlag('--listen', 'where services send events', DEFAULT_COLLECTOR))
    .addOption(addressFlag('--http', 'where the page is', DEFAULT_HTTP));
  withLiveFlags(command, 'off')
    .addHelpText('after', example('gridlog serve --data /var/lib/gridlog --follow /var/log/gridftp-transfer.log'))
    .action(run);
}
