import { rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { event, framesOf, repeat, sendFrames, span, spansAtRates } from '../support/events.js';
import { gridlog, gridlogJson, startGridlog, startServer, startService, startWebhook } from '../support/processes.js';
import { eventually, scratchFile } from '../support/scratch.js';

test('status and metrics give the sources, the rates, the drops by reason and the disk', async () => {
  const server = await startServer({ config: 'limits: { series: 1 }' });
  startService(`createLogger({ to: '${server.to}', host: 'dtn1', prog: 'xferd' }); process.stdin.resume();`);
  const frames = framesOf([
    ...span(0, 1, 'a'),
    ...span(0, 1, 'b'),
    event(1, 'a.start'),
    event(1, 'gridlog.lost', { events: 7 }),
  ]);
  await eventually(async () => (await server.report()).sources.length > 0);
  await sendFrames(server.port, [...frames, ...frames]);

  await eventually(async () => {
    const { drops, repeatedFrames } = await server.report();
    return drops.overflowed > 0 && repeatedFrames > 0;
  });
  const status = await gridlogJson('status', '--http', server.page);
  expect(status).toMatchObject({
    ready: true,
    sources: [{ host: 'dtn1', prog: 'xferd' }],
    totals: { frames: 2, bytes: 2 * frames[0].length, events: 6 },
    openSpans: 1,
    repeatedFrames: 1,
    drops: { lostAtSource: 7, overflowed: 1, badFrames: 0 },
  });
  expect(Math.min(status.rates.events, ...Object.values(status.disk))).toBeGreaterThan(0);
  expect((await gridlog('status', '--http', server.page)).stdout).toMatch(
    /^Ready[^]*6 events since the start[^]*7 events never left[^]*dtn1 +xferd/,
  );
  const metrics = await (await fetch(`${server.page}metrics`)).text();
  expect(metrics.split('\n')).toEqual(
    expect.arrayContaining([
      'gridlog_ready 1',
      'gridlog_loaded_events_total 6',
      'gridlog_drops_total{reason="lostAtSource"} 7',
    ]),
  );
});

test('SIGHUP applies a new configuration, and keeps the old one if the new one is bad', async () => {
  const hook = await startWebhook();
  const server = await startServer({ config: 'window: 2s' });
  const windowOf = async (name) => {
    await sendFrames(server.port, framesOf(span(0, 0.5, name)));
    return (
      await eventually(
        async () => (await server.sql(`SELECT window_seconds FROM series WHERE activity = '${name}'`))[0] ?? false,
      )
    ).window_seconds;
  };
  expect(await server.reload('window: 5s\nwindwo: 1s')).toMatch(/kept the configuration.*gridlog.yaml:2: unknown key/);
  expect(await server.reload('window: 5s\ntokens: { read: { file: missing } }')).toMatch(
    /kept the configuration.*no such file/,
  );
  expect(await windowOf('before')).toBe(2);

  expect(await server.reload(`routes: [{ to: { webhook: { file: '${scratchFile('url', hook.url)}' } } }]`)).toMatch(
    /reloaded/,
  );
  expect(await windowOf('after')).toBe(1);
  await sendFrames(server.port, framesOf(spansAtRates([...repeat(80, (i) => 1000 + (i % 5)), ...repeat(20, 200)])));
  await eventually(() => expect(hook.posts.map(({ body }) => body.state)).toEqual(['firing']));
});

test('gridlog reload says what the server now has, or why it kept what it had', async () => {
  const server = await startServer();
  const reload = (text) => (writeFileSync(server.configFile, text), gridlog('reload', '--http', server.page));
  expect(await reload(`rules: [{ name: r, when: rate < 1 }]\nroutes: [{ to: { command: ['true'] } }]`)).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^Reloaded: 1 rule and \d built in, 1 route\.\n$/),
  });
  expect(await reload(`routes: [{ webhook: 'http://127.0.0.1/' }]`)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/kept the configuration.*gridlog.yaml:1: .*to: \{ webhook: /),
  });
  expect((await server.report()).routes).toHaveLength(1);
});

test('a gridlog.yaml that was in use and has gone does not mean the defaults', async () => {
  const file = scratchFile('gridlog.yaml', 'retention: { size: unlimited }');
  const server = startGridlog(['serve', '--listen', '0', '--http', '0'], { cwd: dirname(file) });
  await eventually(() => server.stdout.includes('The page'));
  rmSync(file);
  server.child.kill('SIGHUP');
  await eventually(() => expect(server.stderr).toMatch(/kept the configuration.*no such file/));
});
