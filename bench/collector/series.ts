// Many live series, as services in summary mode make them, and a day's chart asked for meanwhile.
import { setTimeout as sleep } from 'node:timers/promises';
import { median } from 'simple-statistics';
import type { SeriesChart } from '../../dashboards/api.js';
import { RESERVED } from '../../events/model.js';
import { DAY, MILLISECOND, SECOND, wallClock, windowStart } from '../../events/time.js';
import { SUMMARY_FIELDS, summaryValues } from '../../summarize/summary-event.js';
import { Summary } from '../../summarize/summary.js';
import { show, type Target } from '../harness.js';
import { Gridlog, sendAll } from './gridlog.js';
import { Cluster } from './postgres.js';
import { until } from './waiting.js';
import { Framer } from './workloads.js';

const [ACTIVITIES_A_HOST, SPANS_A_WINDOW] = [10, 20];
/** Sent first, as fast as it is taken, so that every series is being judged. Baselines have their full size from the start. */
const HISTORY_SECONDS = 90;
/** Long enough to hold a checkpoint, and a turn of every roll-up. */
const LIVE_SECONDS = 70;

/** Returns what one host sends for the window that begins at a time. */
export function hostOf(name: string, activities: number): (from: number) => Buffer[] {
  const framer = new Framer(name);
  const constants = new Map([[RESERVED.window, 1]]);
  const types = Array.from({ length: activities }, (_, i) =>
    framer.typeOf({ name: `stage${i}.summary`, fields: [...SUMMARY_FIELDS], constants }),
  );
  return (from) => {
    for (const type of types) {
      const summary = new Summary();
      for (let i = 0; i < SPANS_A_WINDOW; i++) {
        const start = from + i * 40_000;
        const end = start + 20_000 + Math.floor(Math.random() * 10_000);
        summary.add({ start, end, value: 2 ** 20, failed: false, busyFrom: from });
      }
      framer.writer.write(type, (summary.openAt = from + SECOND - 1), summaryValues(summary));
    }
    return framer.take();
  };
}

interface Options {
  readonly db?: string;
  readonly config?: string;
  readonly afterwards?: (server: Gridlog) => Promise<void>;
}

interface Figures {
  cpuShare: number;
  peakBytes: number;
  worstLag: number;
  chartMs: number[];
}

/** `afterwards` may check what the server has made of it all. */
export async function runSeries(series: number, { db, config = '', afterwards }: Options = {}): Promise<Figures> {
  const server = await Gridlog.start(config, db);
  let [sent, windows] = [0, 0];
  const send = async (hosts: ReturnType<typeof hostOf>[], from: number, events: number): Promise<void> => {
    await sendAll(server.socket, [Buffer.concat(hosts.flatMap((host) => host(from)))]);
    sent += events;
  };

  const chartEnd = windowStart(wallClock(), SECOND);
  const charted = hostOf('charted', 1);
  for (let from = chartEnd - DAY; from < chartEnd; from += SECOND) await send([charted], from, 1);
  const hosts = Array.from({ length: series / ACTIVITIES_A_HOST }, (_, i) => hostOf(`dtn${i}`, ACTIVITIES_A_HOST));
  for (; windows < HISTORY_SECONDS; windows++)
    await send(hosts, chartEnd + (windows - HISTORY_SECONDS) * SECOND, series);
  await server.untilLoaded(sent);

  const [{ id }] = await server.archive.select<{ id: number }>(
    `SELECT series_id AS id FROM series WHERE host = 'charted'`,
  );
  const chart = `${server.page}/page/chart?id=${id}&from=${(chartEnd - DAY) / MILLISECOND}&to=${chartEnd / MILLISECOND}`;
  const [began, cpu] = [windowStart(wallClock(), SECOND) + SECOND, server.daemon.cpuSeconds];
  const figures = { worstLag: 0, chartMs: [] as number[] };
  for (let second = 0; second < LIVE_SECONDS; second++, windows++) {
    await sleep((began + (second + 1) * SECOND - wallClock()) / MILLISECOND);
    await send(hosts, began + second * SECOND, series);
    // While that second is being loaded.
    await sleep(100);
    const asked = performance.now();
    const { rows: points } = (await (await fetch(chart)).json()) as SeriesChart;
    figures.chartMs.push(performance.now() - asked);
    if (points.length < 1440) throw new Error(`the chart has ${points.length} points`);
    figures.worstLag = Math.max(figures.worstLag, (await server.status()).lag.seconds);
  }
  const cpuShare = (server.daemon.cpuSeconds - cpu) / ((wallClock() - began) / SECOND);
  await until(() => server.expect('SELECT sum(count) AS n FROM series', sent * SPANS_A_WINDOW), 600);
  const { peakBytes } = server.daemon;
  await afterwards?.(server);
  await server.stop();
  return { ...figures, cpuShare, peakBytes };
}

export async function benchSeries(): Promise<Target[]> {
  const [small, large] = [await runSeries(1000), await runSeries(10_000)];
  const cluster = await Cluster.create();
  const shared = await runSeries(10_000, { db: await cluster.newDatabase() }).finally(() => cluster.remove());
  const named = Object.entries({ '1,000, SQLite': small, '10,000, SQLite': large, '10,000, PostgreSQL': shared });
  show(`Live series at 1 s windows, for ${LIVE_SECONDS} s after ${HISTORY_SECONDS} s of history`, [
    ['series', 'share of a core', 'peak MB', 'worst lag, s', "a day's chart, median ms", 'worst ms'],
    ...named.map(([name, { cpuShare, peakBytes, worstLag, chartMs }]) => [
      name,
      cpuShare.toFixed(2),
      (peakBytes / 1e6).toFixed(0),
      worstLag.toFixed(1),
      median(chartMs).toFixed(0),
      Math.max(...chartMs).toFixed(0),
    ]),
  ]);
  return [
    ...named.slice(1).flatMap(([name, { peakBytes, worstLag, chartMs }]) => [
      { what: `${name}: peak memory`, figure: peakBytes / 1e6, unit: ' MB', atMost: 512 },
      { what: `${name}: worst lag`, figure: worstLag, unit: ' s', atMost: 3 },
      { what: `${name}: a day's chart, worst`, figure: Math.max(...chartMs), unit: ' ms', atMost: 100 },
    ]),
    { what: 'ten times the series: CPU', figure: large.cpuShare / small.cpuShare, unit: '×', atMost: 10 },
    { what: 'ten times the series: memory', figure: large.peakBytes / small.peakBytes, unit: '×', atMost: 10 },
  ];
}
