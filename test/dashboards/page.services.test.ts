import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';
import { framesOf, repeat, sendFrames, spansAtRates } from '../support/events.js';
import { startServer } from '../support/processes.js';
import { afterTest, eventually } from '../support/scratch.js';

async function openPage(url) {
  const executablePath = process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim();
  const browser = await chromium.launch({
    executablePath,
    args: ['--disable-background-networking', '--disable-component-update'],
  });
  afterTest(() => browser.close());
  const page = await browser.newPage({ colorScheme: 'light' });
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
