// What each role of a cluster costs, against a single server on the same database server, and what losing a worker does.
import { HOUR, SECOND, wallClock, windowStart } from '../../events/time.js';
import { show, type Target } from '../harness.js';
import { cpuSecondsOf } from './daemon.js';
import { Gridlog, sendAll } from './gridlog.js';
import { Broker } from './kafka.js';
import { Cluster } from './postgres.js';
import { hostOf } from './series.js';
import { until } from './waiting.js';
import { framesOf, PAIRS, STAGE_NAMES } from './workloads.js';

interface Mode {
  readonly config: string;
  readonly events: number;
  readonly frames: () => Buffer[];
}

const [FULL_HOSTS, SUMMARY_HOSTS, SUMMARY_SECONDS] = [200, 1000, 75];

/** A frame from each host in turn. */
function inFull(config: string, eventsAHost: number): Mode {
  const frames = (): Buffer[] => {
    const all = Array.from({ length: FULL_HOSTS }, (_, i) => framesOf(PAIRS, eventsAHost, `dtn${i}`));
    return all[0].flatMap((_, at) => all.map((own) => own[at]));
  };
  return { config, events: FULL_HOSTS * (eventsAHost + 1), frames };
}

const MODES: Record<string, Mode> = {
  'full, all archived': inFull('', 20_000),
  'full, keep: summaries': inFull('keep: summaries', 100_000),
  summary: {
    config: '',
    events: SUMMARY_HOSTS * STAGE_NAMES.length * SUMMARY_SECONDS,
    frames() {
      const hosts = Array.from({ length: SUMMARY_HOSTS }, (_, i) => hostOf(`dtn${i}`, STAGE_NAMES.length));
      const from = windowStart(wallClock() - HOUR, SECOND);
      return Array.from({ length: SUMMARY_SECONDS }, (_, i) =>
        Buffer.concat(hosts.flatMap((host) => host(from + i * SECOND))),
      );
    },
  },
};

const sum = (all: number[]): number => all.reduce((total, one) => total + one, 0);

/** Until this many workers have all the partitions, and none is behind. */
async function untilSettled(node: Gridlog, workers: number): Promise<void> {
  await until(async () => {
    const { partitions = [], nodes = [] } = (await node.status()).cluster ?? {};
    const isKeptUp = partitions.every(
      ({ worker, lagRecords, lagSeconds }) => worker !== null && lagRecords !== null && lagSeconds < 1.5,
    );
    return (
      isKeptUp && new Set(partitions.map(({ worker }) => worker)).size === workers && nodes.some(({ leads }) => leads)
    );
  }, 120);
}

/** The CPU-seconds that each process took, until all the events were in the archive. */
async function cpuFor(into: Gridlog, frames: Buffer[], events: number, pids: number[]): Promise<number[]> {
  const before = pids.map(cpuSecondsOf);
  await sendAll(into.socket, frames);
  await until(
    () => into.expect(`SELECT coalesce(max(count), 0) AS n FROM counters WHERE name = 'events'`, events),
    600,
  );
  return pids.map((pid, i) => cpuSecondsOf(pid) - before[i]);
}

interface Figures {
  readonly seconds: Record<'single' | 'collector' | 'workers' | 'broker' | 'database', number>;
  readonly bytes: number;
  /** The busier worker's share of the events and of the CPU time. */
  readonly shares: number[];
  readonly recoverySeconds: number;
}

async function run(
  { config, events, ...mode }: Mode,
  topic: string,
  broker: Broker,
  postgres: Cluster,
): Promise<Figures> {
  const frames = mode.frames();
  const peer = await Gridlog.start(config, await postgres.newDatabase());
  const [single] = await cpuFor(peer, frames, events, [peer.daemon.pid]);
  await peer.stop();

  const db = await postgres.newDatabase();
  const start = (role: string): Promise<Gridlog> =>
    Gridlog.start(`${config}\nkafka: { topic: ${topic} }`, db, ['--kafka', broker.address, '--role', role]);
  const [collector, ...workers] = [await start('collector'), await start('worker'), await start('worker')];
  await untilSettled(collector, 2);
  const pids = [collector.daemon.pid, broker.pid, postgres.pid, ...workers.map(({ daemon }) => daemon.pid)];
  const [ofCollector, ofBroker, database, ...ofWorkers] = await cpuFor(collector, frames, events, pids);
  const loaded = await until(async () => {
    const all = await Promise.all(workers.map(async (worker) => (await worker.status()).totals.events));
    if (sum(all) !== events) throw new Error(`the workers count ${sum(all)} events, not ${events}`);
    return all;
  });

  const leader = (await collector.status()).cluster?.nodes.find(({ leads }) => leads)?.pid;
  const [lost, left] = workers[0].daemon.pid === leader ? workers : workers.toReversed();
  const lostAt = performance.now();
  await lost.stop('SIGKILL');
  await untilSettled(collector, 1);
  const recoverySeconds = (performance.now() - lostAt) / 1000;
  for (const node of [collector, left]) await node.stop();
  return {
    seconds: { single, collector: ofCollector, workers: sum(ofWorkers), broker: ofBroker, database },
    bytes: sum(frames.map(({ length }) => length)),
    shares: [loaded, ofWorkers].map((both) => Math.max(...both) / sum(both)),
    recoverySeconds,
  };
}

export async function benchCluster(): Promise<Target[]> {
  const [broker, postgres] = [await Broker.create(), await Cluster.create()];
  const runs: [name: string, events: number, Figures][] = [];
  try {
    await broker.run('start');
    for (const [name, mode] of Object.entries(MODES))
      runs.push([name, mode.events, await run(mode, `bench${runs.length}`, broker, postgres)]);
  } finally {
    await Promise.all([broker.remove(), postgres.remove()]);
  }
  show('Events a CPU-second, in a cluster with two workers', [
    [
      'mode',
      'bytes an event',
      'single server',
      'collector',
      'workers',
      'broker',
      'database',
      'collector and workers ÷ single, CPU',
    ],
    ...runs.map(([name, events, { seconds, bytes }]) => [
      ...[name, (bytes / events).toFixed(0)],
      ...Object.values(seconds).map((cpu) => Number((events / cpu).toPrecision(3)).toLocaleString('en-US')),
      ((seconds.collector + seconds.workers) / seconds.single).toFixed(2),
    ]),
  ]);
  show('The busier of the two, and the loss of the one that leads', [
    ['mode', 'share of events', 'share of CPU', 'seconds until all has caught up'],
    ...runs.map(([name, , { shares, recoverySeconds }]) => [
      name,
      ...shares.map((share) => share.toFixed(2)),
      recoverySeconds.toFixed(1),
    ]),
  ]);
  return runs.map(([name, , { shares }]) => ({
    what: `${name}: the busier worker's share of events`,
    figure: 100 * shares[0],
    unit: '%',
    atMost: 60,
  }));
}
