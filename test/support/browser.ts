import { readFileSync } from 'node:fs';
import { launchChromium } from '../../bench/browser.js';
import { afterTest } from './scratch.js';

/** One browser for the tests of a file. `complaints` are console errors, and requests to anywhere else. */
export function useBrowser() {
  let browser;
  beforeAll(async () => void (browser = await launchChromium()));
  afterAll(() => browser?.close());
  return async (url, options = {}) => {
    const page = await browser.newPage({ colorScheme: 'light', timezoneId: 'UTC', ...options });
    afterTest(() => page.close());
    page.setDefaultTimeout(30_000);
    const [complaints, own] = [[], url.replace(/[?#].*/, '')];
    page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
    page.on('pageerror', (error) => complaints.push(error.message));
    page.on('dialog', (dialog) => complaints.push(dialog.message()));
    page.on(
      'request',
      (request) =>
        request
          .url()
          .replace(/^blob:/, '')
          .startsWith(own) || complaints.push(request.url()),
    );
    await page.goto(url);
    return { page, complaints };
  };
}

const AXE = readFileSync(require.resolve('axe-core/axe.min.js'), 'utf8');

export async function seriousFindings(page) {
  const { violations } = await page.evaluate(`${AXE}; axe.run({ preload: false })`);
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
}

/** How many pixels of a chart are the line, the baseline's band, and the orange of an anomaly or a slow line. */
export const paint = (canvas) =>
  canvas.evaluate((canvas) => {
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    const counts = { line: 0, band: 0, orange: 0 };
    for (let at = 0; at < data.length; at += 4) {
      const blueness = data[at + 2] - data[at];
      if (blueness > 100) counts.line++;
      else if (blueness < -100) counts.orange++;
      else if (blueness > 25 && data[at + 3] > 30 && data[at + 3] < 45) counts.band++;
    }
    return counts;
  });
