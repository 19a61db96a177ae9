import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { DEFAULT_COLLECTOR, DEFAULT_HTTP, type Address } from '../events/address.js';
import { InputError } from '../events/errors.js';
import { formatMoment, wallClock } from '../events/time.js';
import { addressFlag, example } from './flags.js';
import { print } from './output.js';
import { consoleWatcher, untilSignalled } from './running.js';

const TRAIN_WINDOWS = 25;
const SECONDS = { beforeFirstFault: 32, fault: 15, betweenFaults: 30 };
const SLOWDOWN = 4;
const FAULTS = [
  { stage: 'disk.write', end: 'receiver', name: "the receiver's disk" },
  { stage: 'disk.read', end: 'sender', name: "the sender's disk" },
  { stage: 'network.write', end: 'sender', name: 'the network' },
] as const;

type Ends = Record<'sender' | 'receiver', ChildProcess>;

/** The usual address if it is free, or else any port: a demo should start beside a running server. */
async function usualOrAny(address: Address): Promise<Address> {
  const probe = createServer().listen(address.port, address.host);
  try {
    await once(probe, 'listening');
    await once(probe.close(), 'close');
    return address;
  } catch {
    return { ...address, port: 0 };
  }
}

async function slowStagesInTurn(ends: Ends, signal: AbortSignal): Promise<never> {
  const wait = (seconds: number): Promise<void> => sleep(seconds * 1000, undefined, { signal });
  await wait(SECONDS.beforeFirstFault);
  for (let turn = 0; ; turn++) {
    const { stage, end, name } = FAULTS[turn % FAULTS.length];
    print(`${formatMoment(wallClock())} UTC  demo      Slowing ${name} for ${SECONDS.fault} s. gridlog is not told.`);
    ends[end].send({ stage, slowdown: SLOWDOWN });
    await wait(SECONDS.fault);
    ends[end].send({ stage, slowdown: 1 });
    await wait(SECONDS.betweenFaults);
  }
}

/** Runs the example service until `stopped` resolves. Its processes also end by themselves if this one is killed. */
async function runService(folder: string, collector: string, stopped: Promise<void>): Promise<void> {
  const children: ChildProcess[] = [];
  const exits: Promise<unknown>[] = [];
  const start = (end: string, ...words: string[]): ChildProcess => {
    // Detached, so that Ctrl-C reaches only this process, which then stops them in order.
    const child = fork(new URL(`../examples/transfer/${end}.js`, import.meta.url), [folder, collector, ...words], {
      detached: true,
    });
    children.unshift(child.on('error', () => {}));
    exits.push(once(child, 'exit'));
    return child;
  };
  const untilStopped = (work: Promise<unknown>): Promise<unknown> =>
    Promise.race([
      stopped,
      work,
      Promise.race(exits).then(() => Promise.reject(new InputError("the demo's transfer service stopped"))),
    ]);
  const faults = new AbortController();
  try {
    const receiver = start('receiver');
    const listening = (await untilStopped(once(receiver, 'message'))) as [{ port: number }] | undefined;
    if (listening)
      await untilStopped(
        slowStagesInTurn({ receiver, sender: start('sender', String(listening[0].port)) }, faults.signal),
      );
  } finally {
    faults.abort();
    for (const child of children) child.kill();
    await Promise.allSettled(exits);
  }
}

async function demo(flags: Record<'listen' | 'http', Address>, command: Command): Promise<void> {
  const signalled = untilSignalled(['SIGINT', 'SIGTERM', 'SIGHUP']);
  // The demo's own service has no token to show.
  for (const name of Object.keys(process.env))
    if (name.startsWith('GRIDLOG_')) Reflect.deleteProperty(process.env, name);
  const { DEFAULT_CONFIG } = await import('../pipeline/config.js');
  const { serve } = await import('../server/serve.js');
  const choose = async (flag: 'listen' | 'http'): Promise<Address> =>
    command.getOptionValueSource(flag) === 'default' ? usualOrAny(flags[flag]) : flags[flag];
  const folder = mkdtempSync(join(tmpdir(), 'gridlog-demo-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));

  const data = join(folder, 'data');
  const config = { ...DEFAULT_CONFIG, settings: { ...DEFAULT_CONFIG.settings, train: TRAIN_WINDOWS } };
  const server = await serve(
    { data, listen: await choose('listen'), http: await choose('http'), insecure: false, config },
    consoleWatcher,
  );
  print(
    `Open ${server.page}`,
    '',
    'A sender is copying files to a receiver, and both log every block to gridlog.',
    `gridlog learns what is usual for ${TRAIN_WINDOWS} s; then the demo slows one stage now and then.`,
    `Meanwhile: gridlog sql --data ${data} "SELECT * FROM series"`,
    'Ctrl-C stops it all and removes its files.',
    '',
  );
  try {
    await runService(folder, server.collector as string, Promise.race([signalled, server.stopped]));
  } finally {
    await server.stop();
  }
}

export function addDemo(program: Command): void {
  program
    .command('demo')
    .description('run the server and an instrumented file transfer, and slow it now and then')
    .addOption(addressFlag('--listen', 'where the service sends events', DEFAULT_COLLECTOR))
    .addOption(addressFlag('--http', 'where the page is', DEFAULT_HTTP))
    .addHelpText('after', example('gridlog demo'))
    .action(demo);
}
