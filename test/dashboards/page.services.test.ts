import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';
import { framesOf, reading, repeat, sendFrames, spansAtRates } from '../support/events.js';
import { startServer, startWebhook } from '../support/processes.js';
import { afterTest, eventually } from '../support/scratch.js';

async function openPage(url, options = {}) {
  const executablePath = process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim();
  const browser = await chromium.launch({
    executablePath,
    args: ['--disable-background-networking', '--disable-component-update'],
  });
  afterTest(() => browser.close());
  const page = await browser.newPage({ colorScheme: 'light', ...options });
  const complaints = [];
  page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('request', (request) => request.url().startsWith(url) || complaints.push(request.url()));
  await page.goto(url);
  return { page, complaints };
}

/** How many pixels of the chart are the line, the baseline's band and an anomaly's shade. */
const paint = (page) =>
  page.locator('.series canvas').evaluate((canvas) => {
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    const counts = { line: 0, band: 0, shade: 0 };
    for (let at = 0; at < data.length; at += 4) {
      if (data[at + 2] - data[at] > 100) counts[data[at + 3] > 200 ? 'line' : 'band']++;
      if (data[at] - data[at + 2] > 100) counts.shade++;
    }
    return counts;
  });

test('the page goes from empty to a chart with its baseline and anomaly, and says when the server is gone', async () => {
  const server = await startServer();
  const { page, complaints } = await openPage(server.page);
  await page.getByText(server.to).waitFor();

  const host = '<img src=x onerror=alert(1)>';
  const frames = framesOf(
    spansAtRates([...repeat(90, (i) => 100e6 + (i % 5) * 1e6), ...repeat(20, 25e6)], 'disk.read'),
    { host, eventsAFrame: 2 },
  );
  await sendFrames(server.port, frames.slice(0, 90));
  await page.getByRole('heading', { name: 'disk.read' }).waitFor();
  await eventually(async () => (await paint(page)).band > 1000);
  expect(await paint(page)).toMatchObject({ shade: 0 });

  await sendFrames(server.port, frames.slice(90));
  await page.getByRole('link', { name: `disk.read on ${host} has run at 25 MB/s` }).waitFor();
  await eventually(async () => Math.min(...Object.values(await paint(page))) > 300);
  expect(complaints).toEqual([]);

  await server.stop();
  await page.getByText('Cannot reach the server').waitFor();
});

test("a gauge's line runs on between its readings, and not across a gap", async () => {
  const server = await startServer();
  const stream = '1'.repeat(32);
  const frames = framesOf(
    [0, 30, 45, 60, 110].map((second) => reading(second, 'gauge', 5)),
    { stream, eventsAFrame: 1 },
  );
  await sendFrames(server.port, frames.toSpliced(2, 1));
  await eventually(async () => (await server.sql('SELECT * FROM summaries')).length === 4);
  const { page } = await openPage(server.page);
  const stretches = () =>
    page.locator('.series canvas').evaluate((canvas) => {
      const { data, width } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      const columns = Array(width).fill(' ');
      for (let at = 0; at < data.length; at += 4) if (data[at + 2] - data[at] > 100) columns[(at / 4) % width] = '-';
      return columns
        .join('')
        .trim()
        .match(/-+| +/g)
        .map(({ length }) => length);
    });
  const [first, gap, second, ...more] = await eventually(stretches);
  expect([gap / first, second / first, more]).toEqual([expect.closeTo(1, 0.7), expect.closeTo(5 / 3, 0.7), []]);
});

test("a browser signs in with the token, and another site's page can then neither read nor change anything", async () => {
  const server = await startServer({ env: { GRIDLOG_ADMIN_TOKEN: 'secret' } });
  const { page } = await openPage(server.page, { httpCredentials: { username: 'any', password: 'secret' } });
  await page.getByText('No work has been reported yet').waitFor();

  await page.goto((await startWebhook()).url);
  const frame = [...framesOf(spansAtRates([1]))[0]];
  const read = await page.evaluate(
    async ([site, port, frame]) => {
      const tryTo = (url, init) =>
        fetch(url, { credentials: 'include', ...init }).then(
          (answer) => answer.text(),
          () => '',
        );
      const body = JSON.stringify({ patterns: ['*'], seconds: 60 });
      await tryTo(`${site}api/activations`, { method: 'POST', mode: 'no-cors', body });
      await tryTo(`${site}api/activations`, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
      await tryTo(`http://127.0.0.1:${port}/`, { method: 'POST', mode: 'no-cors', body: new Uint8Array(frame) });
      return tryTo(`${site}api/status`);
    },
    [server.page, server.port, frame],
  );
  const headers = { authorization: 'Bearer secret' };
  const { activations } = await (await fetch(`${server.page}api/sources`, { headers })).json();
  const { totals, refusals } = await server.report({ headers });
  expect([read, activations, totals.frames]).toEqual(['', [], 0]);
  expect(Math.min(refusals.otherSite, refusals.garbage)).toBeGreaterThan(0);
});
