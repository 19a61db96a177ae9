// The paper's file-transfer experiment, on the example service.
import type { ChildProcess } from 'node:child_process';
import { join } from 'node:path';
import { Disks } from './disks.js';
import { follow, type Experiment } from './experiment.js';
import { ADDRESSES, MEGABITS, Network, type End } from './network.js';
import { Random } from './random.js';
import { script, type Rig } from './rig.js';
import { transferSchedule } from './schedule.js';

/** 64 MiB: several seconds a transfer, and far more than the sockets hold. */
const FILE_BLOCKS = 256;

/** Returns the receiver. */
export async function startTransfers(
  rig: Rig,
  disks: Disks,
  network: Network,
  logOf: (end: End) => string,
): Promise<ChildProcess> {
  const start = (end: End, ...words: string[]): ChildProcess => {
    const flags = ['--real', '--host', `${end}.example.org`, '--address', ADDRESSES.receiver];
    const service = script(`../../examples/transfer/${end}.js`, disks.folder(end), logOf(end), ...words, ...flags);
    const child = rig.service(network.on(end, service));
    disks.admit(child);
    return child;
  };
  const receiver = start('receiver');
  const { port } = await rig.message<{ port: number }>(receiver);
  start('sender', String(port), '--blocks', String(FILE_BLOCKS));
  return receiver;
}

export const transfer: Experiment = {
  tools: {
    ip: 'iproute2',
    tc: 'iproute2',
    iperf3: 'iperf3',
    'mkfs.ext4': 'e2fsprogs',
    mount: 'mount',
    umount: 'mount',
    mountpoint: 'util-linux',
  },

  async record(rig, seed, folder) {
    const disks = new Disks(rig);
    const network = new Network(rig);
    const receiver = await startTransfers(rig, disks, network, (end) => join(folder, `${end}.bp`));
    rig.background(network.backgroundFlows(new Random(seed, 'background')));

    return follow(rig, transferSchedule(seed), {
      'strong network': { stages: ['network'], inject: (seconds) => network.compete(seconds, '--parallel', '4') },
      'weak network': {
        isHarmless: true,
        stages: [],
        inject: (seconds) => network.compete(seconds, '--bitrate', `${MEGABITS / 20}M`),
      },
      "sender's disk": { stages: ["sender's disk"], inject: (seconds) => disks.compete('sender', seconds) },
      "receiver's disk": { stages: ["receiver's disk"], inject: (seconds) => disks.compete('receiver', seconds) },
      'frozen receiver': {
        // A frozen process logs nothing, so the logs cannot tell these apart.
        stages: ['network or receiver', 'receiver', "receiver's disk"],
        async inject(seconds) {
          receiver.kill('SIGSTOP');
          await rig.sleep(seconds);
          receiver.kill('SIGCONT');
        },
      },
      'capacity falls to 55%': {
        stages: ['network'],
        inject(seconds) {
          network.limit((MEGABITS * 55) / 100);
          return rig.sleep(seconds);
        },
      },
    });
  },
};
