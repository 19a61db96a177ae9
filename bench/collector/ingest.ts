import { setTimeout as sleep } from 'node:timers/promises';
import { median } from 'simple-statistics';
import { show, type Target } from '../harness.js';
import { Gridlog, sendAll } from './gridlog.js';
import { runInflux, runStatsd, type Run } from './peers.js';
import { Cluster } from './postgres.js';
import { framesOf, influxLinesOf, PAIRS, POINTS, statsdLinesOf } from './workloads.js';

const ROUNDS = 3;
const [EVENTS, TIMINGS] = [6e6, 12e6];

interface Contest {
  /** Events, or timings. */
  readonly count: number;
  readonly entrants: Record<string, () => Promise<Run>>;
}

/** `checks` are queries with the number that each must give. */
async function runGridlog(
  frames: Buffer[],
  events: number,
  config: string,
  checks: [string, number][],
  db?: string,
): Promise<Run> {
  const server = await Gridlog.start(config, db);
  const began = performance.now();
  await sendAll(server.socket, frames);
  await server.untilLoaded(events + 1);
  const run = { seconds: (performance.now() - began) / 1000, peakBytes: server.daemon.peakBytes };
  for (const [sql, expected] of checks) await server.expect(sql, expected);
  // The size is measured once a second.
  await sleep(1500);
  const { disk } = await server.status();
  await server.stop();
  return { ...run, diskBytes: disk.archiveBytes };
}

async function hold(title: string, unit: string, { count, entrants }: Contest): Promise<Record<string, Run>> {
  const runs = Object.keys(entrants).map((name) => ({ name, all: [] as Run[] }));
  for (let round = 0; round < ROUNDS; round++) for (const { name, all } of runs) all.push(await entrants[name]());
  const medians = runs.map(({ name, all }): [string, Run] => {
    const of = (figure: keyof Run): number => median(all.map((run) => run[figure]));
    return [name, { seconds: of('seconds'), peakBytes: of('peakBytes'), diskBytes: of('diskBytes') }];
  });
  show(`${title}; medians of ${ROUNDS} interleaved rounds`, [
    ['', `${unit}s a second`, 'peak MB', `bytes on disk for each`],
    ...medians.map(([name, { seconds, peakBytes, diskBytes }]) => [
      name,
      Number((count / seconds).toPrecision(3)).toLocaleString('en-US'),
      (peakBytes / 1e6).toFixed(0),
      (diskBytes / count).toFixed(1),
    ]),
  ]);
  return Object.fromEntries(medians);
}

const SUMMED = 'SELECT sum(count) AS n FROM summaries';

function ratios(runs: Record<string, Run>, peer: string, what: string, atLeast: number): Target[] {
  return ['SQLite', 'PostgreSQL'].map((name) => ({
    what: `${what}: ${name} ÷ ${peer}`,
    figure: runs[peer].seconds / runs[name].seconds,
    unit: '×',
    atLeast,
  }));
}

export async function benchIngest(): Promise<Target[]> {
  const cluster = await Cluster.create();
  const both = (frames: Buffer[], events: number, config: string, checks: [string, number][]): Contest['entrants'] => ({
    SQLite: () => runGridlog(frames, events, config, checks),
    PostgreSQL: async () => runGridlog(frames, events, config, checks, await cluster.newDatabase()),
  });
  const targets: Target[] = [];
  try {
    for (const [name, workload] of [
      ['starts and ends', PAIRS],
      ['plain events', POINTS],
    ] as const) {
      const checks: [string, number][] = [['SELECT count(*) AS n FROM events', EVENTS + 1]];
      if (workload === PAIRS) checks.push(['SELECT count(*) AS n FROM spans', EVENTS / 2], [SUMMED, EVENTS / 2]);
      const lines = influxLinesOf(workload, EVENTS);
      const InfluxDB = (): Promise<Run> => runInflux(lines, EVENTS, workload.kinds[0].fields[0].name);
      const entrants = { ...both(framesOf(workload, EVENTS), EVENTS, '', checks), InfluxDB };
      const runs = await hold(`Socket to queryable, ${name}, all archived`, 'event', { count: EVENTS, entrants });
      targets.push(...ratios(runs, 'InfluxDB', name, 1.5));
    }

    const lines = statsdLinesOf(TIMINGS);
    const entrants = {
      ...both(framesOf(PAIRS, 2 * TIMINGS), 2 * TIMINGS, 'keep: summaries', [[SUMMED, TIMINGS]]),
      statsd: () => runStatsd(lines, TIMINGS),
    };
    const runs = await hold('Socket to queryable, summaries only; a timing is a start and an end', 'timing', {
      count: TIMINGS,
      entrants,
    });
    return [...targets, ...ratios(runs, 'statsd', 'summaries only', 3)];
  } finally {
    await cluster.remove();
  }
}

export async function benchGrowth(): Promise<Target[]> {
  const runs: Run[] = [];
  const sizes = [EVENTS / 2, 5 * EVENTS];
  for (const events of sizes) runs.push(await runGridlog(framesOf(PAIRS, events), events, '', [[SUMMED, events / 2]]));
  show('Starts and ends into SQLite, at two sizes', [
    ['events', 'seconds', 'peak MB'],
    ...runs.map(({ seconds, peakBytes }, i) => [
      sizes[i].toLocaleString('en-US'),
      seconds.toFixed(1),
      (peakBytes / 1e6).toFixed(0),
    ]),
  ]);
  return [
    { what: 'ten times the events: time', figure: runs[1].seconds / runs[0].seconds, unit: '×', atMost: 10 },
    { what: 'ten times the events: memory', figure: runs[1].peakBytes / runs[0].peakBytes, unit: '×', atMost: 10 },
  ];
}
