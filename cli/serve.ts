import type { Command } from 'commander';
import { DEFAULT_COLLECTOR, DEFAULT_HTTP, type Address } from '../events/address.js';
import { addressFlag, configFlag, dataFlag, example } from './flags.js';
import { print } from './output.js';
import { consoleWatcher, untilSignalled } from './running.js';

interface Flags {
  data: string;
  listen: Address;
  http: Address;
  config?: string;
  insecure: boolean;
}

async function run(flags: Flags): Promise<void> {
  const signalled = untilSignalled(['SIGINT', 'SIGTERM']);
  const { loadConfig } = await import('../pipeline/config.js');
  const { serve } = await import('../server/serve.js');
  const server = await serve({ ...flags, config: await loadConfig(flags.config) }, consoleWatcher);
  print(`Collecting on ${server.collector} into ${flags.data}`, `The page is at ${server.page}`);
  await Promise.race([signalled, server.stopped]);
  await server.stop();
}

export function addServe(program: Command): void {
  program
    .command('serve')
    .description('collect events from services; archive, chart and alert')
    .addOption(dataFlag())
    .addOption(addressFlag('--listen', 'where services send events', DEFAULT_COLLECTOR))
    .addOption(addressFlag('--http', 'where the page is', DEFAULT_HTTP))
    .addOption(configFlag())
    .option('--insecure', 'allow addresses other than loopback, with no check of who connects', false)
    .addHelpText('after', example('gridlog serve --data /var/lib/gridlog --config gridlog.yaml'))
    .action(run);
}
