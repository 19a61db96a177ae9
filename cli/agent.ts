import type { Command } from 'commander';
import { COLLECTOR_HINT, DEFAULT_COLLECTOR, parseCollectors } from '../events/address.js';
import type { AgentOptions } from '../server/agent.js';
import { addressFlag, example, expecting } from './flags.js';
import { inputOptionsOf, withLiveFlags, type LiveFlags } from './live-flags.js';
import { warn } from './output.js';
import { runUntilSignalled } from './running.js';

function run(flags: LiveFlags & Pick<AgentOptions, 'to'>): Promise<void> {
  const { listen, to } = flags;
  return runUntilSignalled(
    flags.config,
    async (config) =>
      (await import('../server/agent.js')).startAgent({ ...inputOptionsOf(flags), listen, to, config }, warn),
    (agent) => [
      `Collecting on ${agent.collector}`,
      ...agent.ports,
      `Forwarding to ${agent.to}`,
      `To read the configuration again: kill -HUP ${process.pid}`,
    ],
  );
}

export function addAgent(program: Command): void {
  const command = program
    .command('agent')
    .description("run at a site: take its services' events, follow its logs, sample its host, and forward it all")
    .option('--to <url>', 'the server, or the next agent', expecting(COLLECTOR_HINT, parseCollectors))
    .option('--data <folder>', 'for its journal', 'gridlog-agent')
    .addOption(addressFlag('--listen', 'where services send events', DEFAULT_COLLECTOR));
  withLiveFlags(command, '5s')
    .addHelpText(
      'after',
      example('gridlog agent --to tls://gridlog.example.org:14380 --follow /var/log/gridftp-transfer.log'),
    )
    .action(run);
}
