// The page in a real browser: how soon it has drawn its charts, and how fast it redraws lifelines.
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import type { Browser } from 'playwright-core';
import { median } from 'simple-statistics';
import { RESERVED } from '../events/model.js';
import { DAY, MINUTE, SECOND, wallClock } from '../events/time.js';
import { launchChromium } from './browser.js';
import { Gridlog, sendAll } from './collector/gridlog.js';
import { until } from './collector/waiting.js';
import { Framer, STAGE_NAMES } from './collector/workloads.js';
import { show, type Target } from './harness.js';

const [HOSTS, DAYS, ROUNDS, REDRAWS] = [10, 30, 5, 40];
const FIELDS = [RESERVED.duration, 'bytes'].map((name) => ({ name, type: 'float64' as const }));
const CONFIG = `{ keep: summaries, window: 1m, activities: { 'block*': { keep: spans } } }`;

async function sendMonth(server: Gridlog): Promise<number> {
  const began = wallClock() - DAYS * DAY;
  const hosts = Array.from({ length: HOSTS }, (_, i) => new Framer(`dtn${i}`)).map((framer) => ({
    framer,
    types: STAGE_NAMES.map((name) => framer.typeOf({ name, fields: FIELDS })),
  }));
  for (let minute = 0; minute < (DAYS * DAY) / MINUTE; minute++) {
    for (const { framer, types } of hosts) {
      for (const type of types) framer.writer.write(type, began + minute * MINUTE, [20 + Math.random(), 2e9]);
      if (minute % 60 === 59) await sendAll(server.socket, framer.take());
    }
  }
  return ((DAYS * DAY) / MINUTE) * HOSTS * STAGE_NAMES.length;
}

async function sendBlocks(server: Gridlog, blocks: number): Promise<void> {
  const [framer, began] = [new Framer('blocks'), wallClock() - 10 * MINUTE];
  const constants = new Map([['guid', `of-${blocks}`]]);
  const types = STAGE_NAMES.map((name) => framer.typeOf({ name: `block.${name}`, fields: FIELDS, constants }));
  for (let i = 0; i < blocks * types.length; i++)
    framer.writer.write(types[i % types.length], began + i * 5000, [
      (i % 397 === 0 ? 0.2 : 0.004) * (1 + Math.random()),
      2 ** 18,
    ]);
  framer.writer.write(framer.typeOf({ name: 'done', fields: [] }), wallClock() + 5 * SECOND, []);
  await sendAll(server.socket, framer.take());
}

/** From asking for the page, with nothing cached, until each chart has figures under it. */
async function firstChartsMs(browser: Browser, url: string, charts: number): Promise<number> {
  const page = await browser.newPage();
  await page.goto(url, { waitUntil: 'commit' });
  const milliseconds = await page.evaluate<number>(`(async () => {
    while (document.querySelectorAll('.key time').length < ${charts}) {
      if (performance.now() > 30000) throw new Error('the charts did not come');
      await new Promise(requestAnimationFrame);
    }
    return performance.now();
  })()`);
  await page.close();
  return milliseconds;
}

/** All the lines stay in view, and each frame moves them. */
async function frameMs(browser: Browser, url: string, lines: number): Promise<number> {
  const page = await browser.newPage();
  await page.goto(url);
  await page.getByRole('group', { name: `Lifelines, ${lines.toLocaleString('en-US')} lines in view` }).waitFor();
  const milliseconds = await page.evaluate<number>(`(async () => {
    const [plot, began] = [document.querySelector('.plot'), performance.now()];
    for (let i = 0; i < ${REDRAWS}; i++) {
      plot.dispatchEvent(new KeyboardEvent('keydown', { key: i % 2 === 0 ? '-' : '+' }));
      await new Promise(requestAnimationFrame);
    }
    return (performance.now() - began) / ${REDRAWS};
  })()`);
  await page.close();
  return milliseconds;
}

export async function benchPage(): Promise<Target[]> {
  const [server, browser] = [await Gridlog.start(CONFIG), await launchChromium()];
  await server.untilLoaded(await sendMonth(server));
  const views = {
    'overview, 15 minutes': ['?last=15m', 6],
    'overview, 30 days': ['?last=30d', 6],
    'activity, 1 day': ['?view=activity&last=1d', 7],
    'activity, 30 days': ['?view=activity&last=30d', 7],
  } as const;
  const times = Object.values(views).map((): number[] => []);
  for (let round = 0; round < ROUNDS; round++)
    for (const [i, [query, charts]] of Object.values(views).entries())
      times[i].push(await firstChartsMs(browser, `${server.page}/${query}`, charts));
  show(`First charts, with ${DAYS} days of roll-ups for ${HOSTS * STAGE_NAMES.length} series`, [
    ['view', 'median ms', 'worst ms', '÷ 15 minutes'],
    ...Object.keys(views).map((name, i) => [
      name,
      median(times[i]).toFixed(0),
      Math.max(...times[i]).toFixed(0),
      (median(times[i]) / median(times[0])).toFixed(2),
    ]),
  ]);

  const frames: [lines: number, milliseconds: number][] = [];
  for (const lines of [100, 10_000]) {
    await sendBlocks(server, lines);
    await until(() =>
      server.expect(`SELECT sum(count) AS n FROM stages WHERE guid = 'of-${lines}'`, lines * STAGE_NAMES.length),
    );
    frames.push([lines, await frameMs(browser, `${server.page}/?view=transfer&guid=of-${lines}`, lines)]);
  }
  show('Redrawing lifelines, with no graphics card', [
    ['lines', 'ms a frame', '÷ 100 lines'],
    ...frames.map(([lines, ms]) => [String(lines), ms.toFixed(1), (ms / frames[0][1]).toFixed(2)]),
  ]);
  await browser.close();
  await server.stop();
  const script = gzipSync(readFileSync(new URL('../dashboards/page/main.js', import.meta.url)));
  return [
    { what: 'first charts, the slowest view', figure: Math.max(...times.map(median)), unit: ' ms', atMost: 1000 },
    { what: '10,000 lifelines', figure: 1000 / frames[1][1], unit: ' frames/s', atLeast: 30 },
    { what: 'the script, gzipped', figure: script.length / 1000, unit: ' kB', atMost: 150 },
  ];
}
