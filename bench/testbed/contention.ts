// The example service with an agent on each host and a live server, while each resource in turn is fought over.
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { Disks } from './disks.js';
import { follow, type Experiment } from './experiment.js';
import { ADDRESSES, Network, type End } from './network.js';
import { Random } from './random.js';
import { reportExplanations } from './report-explanations.js';
import { favour, script, type Command } from './rig.js';
import { contentionSchedule } from './schedule.js';
import { startTransfers, transfer } from './transfer.js';

/** The service mostly sleeps, and the scheduler lets it go first unless they far outrank it. */
const [HOGS_A_CORE, HOGS_NICENESS] = [6, -20];
const [SERVER_PORT, AGENT] = [14390, '127.0.0.1:14380'];

const gridlog = (...words: string[]): Command => script('../../cli/main.js', ...words);

/** An agent files its figures under the name of its host. */
const named = (end: End, command: Command): Command => [
  ...['unshare', '--uts', 'sh', '-c', 'echo "$0" >/proc/sys/kernel/hostname && exec "$@"', `${end}.example.org`],
  ...command,
];

export const contention: Experiment = {
  tools: { ...transfer.tools, unshare: 'util-linux' },
  report: reportExplanations,

  async record(rig, seed, folder) {
    const [disks, network] = [new Disks(rig), new Network(rig)];
    // At the sender, since only the way from there is held to a speed.
    const server = `${ADDRESSES.sender}:${SERVER_PORT}`;
    rig.service(
      network.on('sender', gridlog('serve', '--data', join(folder, 'archive'), '--listen', server, '--insecure')),
    );
    for (const end of ['sender', 'receiver'] as const)
      rig.service(
        network.on(
          end,
          named(end, gridlog('agent', '--to', `tcp://${server}`, '--listen', AGENT, '--data', join(folder, end))),
        ),
      );
    await rig.sleep(3);
    await startTransfers(rig, disks, network, () => `tcp://${AGENT}`);
    rig.background(network.backgroundFlows(new Random(seed, 'background')));

    const hogs = (seconds: number): Promise<unknown> =>
      Promise.all(
        Array.from({ length: HOGS_A_CORE * availableParallelism() }, () =>
          rig.task(script('cpu-hog.js', String(seconds)), ({ pid }) => pid && favour(pid, HOGS_NICENESS)),
        ),
      );
    return follow(rig, contentionSchedule(seed), {
      network: { stages: [], inject: (seconds) => network.compete(seconds, '--parallel', '4') },
      "sender's disk": { stages: [], inject: (seconds) => disks.compete('sender', seconds) },
      "receiver's disk": { stages: [], inject: (seconds) => disks.compete('receiver', seconds) },
      processors: { stages: [], inject: hogs },
    });
  },
};
