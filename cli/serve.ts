import type { Command } from 'commander';
import { DEFAULT_COLLECTOR, DEFAULT_HTTP, formatAddress, parseAddress, type Address } from '../events/address.js';
import { InputError } from '../events/errors.js';
import { NODE_ROLES, type NodeRole } from '../pipeline/cluster/roles.js';
import { addressFlag, databaseUrl, dataFlag, dbFlag, example, expecting, type ArchiveFlags } from './flags.js';
import { inputOptionsOf, withLiveFlags, type LiveFlags } from './live-flags.js';
import { consoleWatcher, runUntilSignalled } from './running.js';

interface Flags extends ArchiveFlags, LiveFlags {
  http: Address;
  kafka?: string[];
  role?: NodeRole[];
}

const brokerList = expecting('addresses such as 127.0.0.1:9092, with commas between them', (text) => {
  const all = text.split(',').map((one) => parseAddress(one.trim()));
  return all.every((one) => one !== undefined) ? all.map(formatAddress) : undefined;
});

const roleList = expecting(`one of ${NODE_ROLES.join(', ')}, or several with commas between them`, (text) => {
  const named = text.split(',').map((one) => NODE_ROLES.find((role) => role === one.trim()));
  return named.every((one) => one !== undefined) ? named : undefined;
});

function run(flags: Flags): Promise<void> {
  const [{ listen, http, data, kafka: brokers, role }, db] = [flags, databaseUrl(flags)];
  const roles = NODE_ROLES.filter((one) => role?.includes(one) ?? true);
  if (role && !brokers) throw new InputError('--role is for the nodes of a cluster; add --kafka');
  if (brokers && db === undefined) throw new InputError('--kafka needs PostgreSQL; add --db postgres://…');
  if (!roles.includes('collector') && (flags.follow ?? flags.syslog ?? flags.statsd))
    throw new InputError('--follow, --syslog and --statsd need the role collector');
  const into = brokers ? 'Kafka' : db === undefined ? data : 'PostgreSQL';
  return runUntilSignalled(
    flags.config,
    async (config, reload) =>
      (await import('../server/serve.js')).serve(
        { ...inputOptionsOf(flags), listen, http, db, brokers, roles, config, reload },
        consoleWatcher,
      ),
    ({ collector, ports, page }) => [
      ...(collector === undefined ? [] : [`Collecting on ${collector} into ${into}`]),
      ...(brokers && roles.includes('worker') ? ['Loading from Kafka into PostgreSQL'] : []),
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
    .option('--kafka <brokers>', 'be a node of a cluster, with Kafka in place of the journal', brokerList)
    .option(
      '--role <role>',
      `${NODE_ROLES.join(', ')}; may be repeated (default: all three)`,
      (text, all: NodeRole[] = []) => [...all, ...roleList(text)],
    )
    .addOption(addressFlag('--listen', 'where services send events', DEFAULT_COLLECTOR))
    .addOption(addressFlag('--http', 'where the page is', DEFAULT_HTTP));
  withLiveFlags(command, 'off')
    .addHelpText('after', example('gridlog serve --data /var/lib/gridlog --follow /var/log/gridftp-transfer.log'))
    .action(run);
}
