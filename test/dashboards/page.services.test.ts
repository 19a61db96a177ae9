import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { paint, seriousFindings, useBrowser } from '../support/browser.js';
import { framesOf, reading, repeat, sendFrames, span, spansAtRates, T0 } from '../support/events.js';
import { freePort, gridlog, ROOT, startServer, startService, startWebhook } from '../support/processes.js';
import { eventually, scratchFile } from '../support/scratch.js';
import { FILE, merged, SENDER, transfersOf } from '../support/transfers.js';
import { gauge, whole } from '../support/work.js';

const openPage = useBrowser();
const link = (page, name) => page.getByRole('link', { name }).first();
const button = (page, name) => page.getByRole('button', { name, exact: true });
const heading = (page, name) => page.getByRole('heading', { name }).first().waitFor();

/** The events end now, as a running service's would. */
async function sendLately(server, byHost, seconds) {
  const shift = (Math.floor(Date.now() / 1000) - seconds) * 1e6 - T0;
  const frames = Object.entries(byHost).map(([host, events]) =>
    framesOf(
      events.map((one) => ({ ...one, time: one.time + shift })),
      { host, eventsAFrame: 8 },
    ),
  );
  await sendFrames(
    server.port,
    repeat(Math.max(...frames.map(({ length }) => length)), (i) => frames.flatMap((own) => own[i] ?? [])).flat(),
  );
}

/** Every view is free of what axe calls serious, in both themes, and fits a telephone. */
async function expectUsable(page) {
  for (const colorScheme of ['dark', 'light']) {
    await page.emulateMedia({ colorScheme });
    await page.locator(`html[data-theme=${colorScheme}]`).waitFor();
    expect(await seriousFindings(page)).toEqual([]);
  }
  const size = page.viewportSize();
  await page.setViewportSize({ width: 380, height: 700 });
  await eventually(async () => expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(380));
  await page.setViewportSize(size);
  expect(await page.locator('body :is(img, b:text("bold"))').count()).toBe(0);
}

async function followToLifelines(page) {
  await expectUsable(page);
  await link(page, /disk\.write on dtn2 .* Bottleneck: the receiver's disk/).click();
  await heading(page, 'Rate of disk.write');
  await eventually(async () => Math.min(...Object.values(await paint(page.locator('canvas').first()))) > 300);
  await expectUsable(page);

  await link(page, 'Transfers then').click();
  await page.getByRole('cell', { name: SENDER }).first().waitFor();
  await expectUsable(page);
  await link(page, FILE).click();
  await heading(page, "Limited by the receiver's disk");
  await page.getByRole('group', { name: 'Lifelines, 20 lines in view' }).waitFor();
  expect(await page.locator('.row-names li > :first-child').allTextContents()).toEqual([
    ...['disk.read', 'network.write', 'network.read', 'disk.write'].flatMap((name) => [`${name}.start`, `${name}.end`]),
    'file.opened',
  ]);
  await eventually(async () => expect((await paint(page.locator('canvas').first())).line).toBeGreaterThan(3000));
  await expectUsable(page);
}

test('three clicks lead from an alert that comes live to its lifelines, which play; then it is silenced', async () => {
  const hook = await startWebhook();
  const server = await startServer({ config: `routes: [{ name: chat, to: { webhook: '${hook.url}' } }]` });
  const { page, complaints } = await openPage(server.page);
  await page.getByText(server.to).waitFor();
  await sendLately(server, transfersOf(120, 100), 120);
  await heading(page, '1 alert firing');
  await followToLifelines(page);

  await button(page, 'Play').click();
  await page.getByRole('group', { name: /Lifelines, \d lines/ }).waitFor();
  await button(page, 'Pause').click();
  const shared = await openPage(page.url());
  await shared.page.getByRole('group', { name: /Lifelines, \d lines/ }).waitFor();

  await link(page, /^Alerts/).click();
  await page.getByText('Sent to chat').waitFor();
  await button(page, 'Acknowledge').click();
  await page.getByText('Acknowledged').waitFor();
  await button(page, 'Silence…').click();
  await page.getByLabel('Why').fill('<b>bold</b>');
  expect(await seriousFindings(page)).toEqual([]);
  await page.keyboard.press('Enter');
  await page.getByText('Silenced', { exact: true }).waitFor();
  await expectUsable(page);
  expect(await server.sql('SELECT comment FROM silences')).toEqual([{ comment: '<b>bold</b>' }]);

  await page.goto(server.page + new URL(hook.posts[0].body.link).search);
  await heading(page, 'Rate of disk.write');
  expect([...complaints, ...shared.complaints]).toEqual([]);
}, 120_000);

test('a report opens from a file, asks for nothing, and leads to the same lifelines', async () => {
  const lines = merged(transfersOf(120, 100)).map(({ time, name, ...fields }) =>
    [
      `ts=${time} event=${name}`,
      ...Object.entries(fields).map(([key, value]) => `${key}=${JSON.stringify(value)}`),
    ].join(' '),
  );
  const html = scratchFile('report.html');
  expect(await gridlog('analyze', scratchFile('<b>bold.log', lines.join('\n')), '--html', html)).toMatchObject({
    status: 0,
  });
  const { page, complaints } = await openPage(`file://${html}`, { offline: true });
  await heading(page, '1 anomaly');
  await page.getByText('<b>bold.log').waitFor();
  await followToLifelines(page);
  expect(complaints).toEqual([]);
}, 120_000);

test('the page says when the server has gone, and carries on when it is back', async () => {
  const flags = ['--http', String(await freePort())];
  const first = await startServer({ flags });
  await sendLately(first, { a: span(0, 1, 'before') }, 10);
  const { page } = await openPage(first.page);
  await link(page, 'before').waitFor();

  first.child.kill('SIGSTOP');
  await page.getByText('This is how things stood at').waitFor();
  await first.stop('SIGKILL');
  expect([await page.getByRole('status').textContent(), await link(page, 'before').isVisible()]).toEqual([
    'Not connected',
    true,
  ]);

  await sendLately(await startServer({ flags, data: first.data }), { a: span(0, 1, 'after') }, 10);
  await link(page, 'after').waitFor();
  // Each card asks again by itself.
  await eventually(async () =>
    expect([await page.getByRole('status').textContent(), await page.getByRole('alert').count()]).toEqual(['Live', 0]),
  );
});

test('a drag or a key zooms every chart, cursors are linked, and the zone can be chosen', async () => {
  const server = await startServer();
  await sendFrames(server.port, framesOf(spansAtRates(repeat(100, (i) => 1000 + i))));
  const { page } = await openPage(`${server.page}?view=activity&from=2026-03-02T10:00:00Z&to=2026-03-02T10:01:40Z`);
  await page.getByText('1.1 kB/s').first().waitFor();
  const { x, y, width } = await page.locator('.u-over').first().boundingBox();
  await page.mouse.move(x + 0.205 * width, y + 50);
  await eventually(async () =>
    expect(await page.locator('.key time').allTextContents()).toEqual(repeat(4, expect.stringMatching(/10:00:20$/))),
  );

  await page.mouse.down();
  await page.mouse.move(x + 0.605 * width, y + 50, { steps: 3 });
  await page.mouse.up();
  const shown = () =>
    ['from', 'to'].map((end) => Math.floor(Date.parse(new URL(page.url()).searchParams.get(end)) / 1000 - T0 / 1e6));
  await eventually(() => expect(shown()).toEqual([20, 60]));
  await page.locator('.plot').first().press('ArrowRight');
  await eventually(() => expect(shown()).toEqual([30, 70]));
  await page.goto(`${page.url()}&tz=Asia/Kolkata`);
  await page.locator('.key').getByText('15:31:10').first().waitFor();
});

test('a drag explains its range, and each question has its place', async () => {
  const server = await startServer({ config: `workloads: { science: "user == 'ada'" }` });
  const events = repeat(100, (i) => {
    const [bytes, isSlow] = [1e6 * (1 + (i % 4)), i >= 40 && i < 50];
    const fields = { bytes, user: i % 2 ? 'ada' : '<b>bold</b>', version: i < 50 ? 1 : 2 };
    return [
      whole(i + 0.9, (bytes / 1e8) * (isSlow ? 9 : 1) + 0.01, fields),
      gauge(i + 0.95, 'host.cpu.busy', isSlow ? 99 : 10),
    ];
  });
  await sendFrames(server.port, framesOf(events.flat()));
  await eventually(
    async () => (await server.sql(`SELECT * FROM rollups WHERE kind = 'span' AND count = 100`)).length > 0,
  );
  const { page, complaints } = await openPage(
    `${server.page}?view=activity&activity=copy&from=2026-03-02T10:00:00Z&to=2026-03-02T10:01:40Z`,
  );
  const { x, y, width } = await page.locator('.u-over').first().boundingBox();
  await page.mouse.move(x + 0.4 * width, y + 50);
  await page.mouse.down();
  await page.mouse.move(x + 0.5 * width, y + 50, { steps: 3 });
  await page.mouse.up();
  await page.getByText(/At the same time, host.cpu.busy on h was 9\d%/).waitFor();

  await page.goto(`${server.page}?view=diagnose`);
  const ask = async (tool, label, text) => {
    await link(page, tool).click();
    if (label)
      await page
        .getByLabel(label)
        .fill(text)
        .then(() => page.keyboard.press('Enter'));
  };
  await ask('Usage', 'Group by', 'workload,user');
  await page.getByRole('row', { name: 'other <b>bold</b> 50' }).waitFor();
  const [download] = await Promise.all([page.waitForEvent('download'), button(page, 'Download CSV').click()]);
  expect(readFileSync(await download.path(), 'utf8')).toMatch(/^workload,user,count.*\r\nscience,ada,50,0,150000000,/);
  await ask('Compare', 'Or by field', 'version');
  await page.getByText('B: version=2').waitFor();
  await ask('Fit');
  await page.getByText('when: duration >').waitFor();
  expect(await page.locator('.scatter .out').count()).toBe(10);
  await expectUsable(page);
  await ask('Spans', 'Where', 'duraton > 1');
  await page.getByRole('alert').getByText('"duration"').waitFor();
  await ask('Catalog');
  await page.getByRole('row', { name: /host.cpu.busy gauge % 100/ }).waitFor();
  expect(complaints).toEqual([expect.stringContaining('400')]);
});

test('a source is switched to full detail, and a query is run and downloaded', async () => {
  const server = await startServer();
  startService(`
    const read = createLogger({ to: '${server.to}', host: ${JSON.stringify(`=${SENDER}`)} }).activity('disk.read');
    for (;;) { read.end(read.start(), 1); await sleep(50); }`);
  const { page, complaints } = await openPage(`${server.page}?view=sources`);
  await button(page, 'Full detail for 10 min').click();
  await page.getByRole('button', { name: /End full detail/ }).waitFor();
  await eventually(async () => (await server.sql('SELECT * FROM spans LIMIT 1')).length > 0);
  await expectUsable(page);

  await link(page, 'Query').click();
  await heading(page, /\d rows?/);
  await page.getByLabel('SQL').fill('SELECT nothing');
  await button(page, 'Run').click();
  await page.getByRole('alert').waitFor();
  await page.getByLabel('SQL').fill('SELECT host FROM series');
  await button(page, 'Run').click();
  await page.getByRole('cell', { name: SENDER }).waitFor();
  await expectUsable(page);
  const [download] = await Promise.all([page.waitForEvent('download'), button(page, 'Download CSV').click()]);
  expect(readFileSync(await download.path(), 'utf8')).toBe(`host\r\n'=${SENDER}\r\n`);
  expect(complaints).toEqual([expect.stringContaining('400')]);
});

test('a thousand hosts are shown by site, those that are silent first', async () => {
  const server = await startServer();
  const workOf = (pause) => repeat(20, (k) => span(k * pause, k * pause + 1, 'io', {}, { bytes: 1e6 })).flat();
  const hosts = repeat(1000, (i) => [`dtn${i}.site${i % 20}.org`, workOf(i === 33 ? 2 : 15)]);
  await sendLately(server, Object.fromEntries(hosts), 300);
  const { page } = await openPage(server.page);
  await eventually(async () =>
    expect(await page.locator('.tile').first().innerText()).toMatch(/^site13.org\s+1 MB\/s\s+1 silent\s+50 hosts/),
  );
  expect(await page.locator('.tile').count()).toBe(20);
  await page.locator('.card.alarmed').getByText('1 host has gone silent: dtn33.site13.org.').waitFor();
  await page.getByLabel('Group by').selectOption('host');
  await eventually(async () => expect(await page.locator('.tile, .squares a').count()).toBe(1012));
  expect(await page.locator('.tile').first().innerText()).toMatch(/^dtn33.site13.org[^]*Silent/);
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

test("a browser signs in with a token, and another site's page can then neither read nor change anything", async () => {
  const server = await startServer({ env: { GRIDLOG_ADMIN_TOKEN: 'secret', GRIDLOG_READ_TOKEN: 'only-read' } });
  const { page } = await openPage(`${server.page}?view=alerts`);
  const signIn = async (token) => {
    await page.getByLabel('Token').fill(token);
    await page.keyboard.press('Enter');
  };
  await signIn('wrong');
  await page.getByText('neither a read token nor an admin token').waitFor();
  await expectUsable(page);
  await signIn('only-read');
  expect(await button(page, 'Add…').isEnabled()).toBe(false);
  await button(page, 'Sign out').click();
  await signIn('secret');
  await eventually(() => button(page, 'Add…').isEnabled());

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

test('the script is under 150 kB gzipped', () => {
  expect(gzipSync(readFileSync(`${ROOT}/dist/dashboards/page/main.js`)).length).toBeLessThan(150_000);
});
