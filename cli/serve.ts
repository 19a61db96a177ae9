import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import { DEFAULT_COLLECTOR, DEFAULT_HTTP, type Address } from '../events/address.js';
import { causeOf } from '../events/errors.js';
import type { Config } from '../pipeline/config.js';
import type { Server } from '../server/serve.js';
import { addressFlag, configFlag, databaseUrl, dataFlag, dbFlag, example, type ArchiveFlags } from './flags.js';
import { print, warn } from './output.js';
import { consoleWatcher, untilSignalled } from './running.js';

interface Flags extends ArchiveFlags {
  listen: Address;
  http: Address;
  config?: string;
  insecure: boolean;
}

async function run(flags: Flags): Promise<void> {
  const signalled = untilSignalled(['SIGINT', 'SIGTERM']);
  // Left to itself, V8 lets a heap grow to four times what is live in it.
  setFlagsFromString('--heap-growing-percent=30');
  const db = databaseUrl(flags);
  let file = flags.config;
  const readConfig = async (): Promise<Config> => {
    const { findConfig, loadConfig } = await import('../pipeline/config.js');
    // A file that was in use and has gone is an error, and does not mean the defaults.
    return loadConfig((file = findConfig(file)));
  };
  const starting = (async (): Promise<Server> => {
    const { serve } = await import('../server/serve.js');
    return serve({ ...flags, db, config: await readConfig() }, consoleWatcher);
  })();

  // One at a time, and none before the start or after the signal to stop.
  let reloads: Promise<unknown> = starting.catch(() => {});
  let isStopping = false;
  const reload = async (): Promise<void> => {
    (await starting).configure(await readConfig());
    warn('reloaded the configuration');
  };
  process.on('SIGHUP', () => {
    if (!isStopping)
      reloads = reloads.then(reload).catch((error) => warn(`kept the configuration as it was: ${causeOf(error)}`));
  });

  const server = await starting;
  print(
    `Collecting on ${server.collector} into ${db === undefined ? flags.data : 'PostgreSQL'}`,
    `The page is at ${server.page}`,
  );
  await Promise.race([signalled, server.stopped]);
  isStopping = true;
  await reloads;
  await server.stop();
}

export function addServe(program: Command): void {
  program
    .command('serve')
    .description('collect events from services; archive, chart and alert')
    .addOption(dataFlag())
    .addOption(dbFlag())
    .addOption(addressFlag('--listen', 'where services send events', DEFAULT_COLLECTOR))
    .addOption(addressFlag('--http', 'where the page is', DEFAULT_HTTP))
    .addOption(configFlag())
    .option('--insecure', 'allow addresses other than loopback with no token', false)
    .addHelpText('after', example('gridlog serve --data /var/lib/gridlog --config gridlog.yaml'))
    .action(run);
}
