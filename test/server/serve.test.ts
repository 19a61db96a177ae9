import { get } from 'node:http';
import { FrameKind, jsonFrame, NO_STREAM, sealFrame } from '../../events/frame.js';
import { framesOf, repeat, sendFrames, span, spansAtRates } from '../support/events.js';
import { gridlogJson, startServer, startService, startWebhook } from '../support/processes.js';
import { eventually, scratchFile } from '../support/scratch.js';

const routeTo = (hook) => `routes:\n  - to: { webhook: '${hook.url}' }\n`;
const usual = (count) => repeat(count, (i) => 1000 + 2 * (i % 5));
const TOTALS =
  'SELECT (SELECT count(*) FROM events) AS events, (SELECT count(*) FROM spans) AS spans, sum(count) AS summed FROM summaries';

test.each(['full', 'summary'])(
  'in %s mode a slowdown goes from a service to the archive and a webhook while it lasts',
  async (mode) => {
    const hook = await startWebhook();
    const server = await startServer({ config: `window: 100ms\ntrain: 15\n${routeTo(hook)}` });
    const service = startService(`
    const log = createLogger({ to: '${server.to}', prog: 'xferd', host: 'dtn1', mode: '${mode}', window: '100ms' });
    const read = log.child({ guid: 'g1' }).activity('disk.read', { value: 'bytes', unit: 'B' });
    let [spans, bytes, stopping] = [0, 0, false];
    process.on('SIGTERM', () => (stopping = true));
    for (; !stopping; spans++) {
      const started = read.start();
      const begun = performance.now();
      await sleep(20);
      // Bytes follow the time taken, so that a busy test machine cannot change the rate.
      const size = Math.round((performance.now() - begun) * (spans < 150 ? 1e5 : 1e3));
      read.end(started, size);
      bytes += size;
    }
    await log.close();
    console.log(JSON.stringify({ spans, bytes }));
  `);
    await eventually(() => hook.posts.length > 0);
    expect(hook.posts[0].body).toMatchObject({
      state: 'firing',
      activity: 'disk.read',
      host: 'dtn1',
      prog: 'xferd',
      metric: 'rate',
      ongoing: true,
    });
    expect(hook.posts[0].body.observed).toBeLessThan(hook.posts[0].body.expected / 2);

    const sent = JSON.parse((await service.stop()).stdout);
    await eventually(async () =>
      expect(await server.sql('SELECT sum(count) AS spans, sum(value_sum) AS bytes FROM summaries')).toEqual([sent]),
    );
    expect(await server.sql(`SELECT count(*) AS n FROM spans WHERE guid = 'g1'`)).toEqual([
      { n: mode === 'full' ? sent.spans : 0 },
    ]);
    expect(
      await server.sql('SELECT a.activity, l.state FROM anomalies a JOIN alerts l ON l.anomaly_id = a.id'),
    ).toEqual([{ activity: 'disk.read', state: 'firing' }]);
    expect([hook.posts.length, (await server.stop()).status, server.stderr, service.stderr]).toEqual([1, 0, '', '']);
  },
);

test('a live run and a file run find the same anomalies', async () => {
  const frames = framesOf(spansAtRates([...usual(80), ...repeat(20, 200), ...usual(30)]), { eventsAFrame: 7 });
  const server = await startServer();
  await sendFrames(server.port, frames);
  await server.stop();
  const { anomalies } = await gridlogJson('analyze', scratchFile('a.glog', Buffer.concat(frames)));
  expect(anomalies).toHaveLength(1);
  expect(anomalies).toMatchObject(
    await server.sql(
      'SELECT id, start_time AS "from", end_time AS "to", raised_at AS raisedAt, observed, expected FROM anomalies',
    ),
  );
});

test.each(['SIGKILL', 'SIGTERM'])(
  'across %s, what was acknowledged is there once, and baselines and open spans carry on',
  async (signal) => {
    const hook = await startWebhook();
    const frames = framesOf(spansAtRates([...usual(80), ...repeat(20, 200), ...usual(30)]), { eventsAFrame: 3 });
    const first = await startServer({ config: routeTo(hook) });
    // The last of these frames ends with a start.
    expect(await sendFrames(first.port, frames.slice(0, 51))).toHaveLength(51);
    await eventually(async () => (await first.sql(TOTALS))[0].events === 153);
    await first.stop(signal);

    const second = await startServer({ data: first.data, config: routeTo(hook) });
    await sendFrames(second.port, [frames[3], ...frames.slice(45)]);
    await eventually(async () => expect(await second.sql(TOTALS)).toEqual([{ events: 260, spans: 130, summed: 130 }]));
    await eventually(() => expect(hook.posts.map(({ body }) => body.state)).toEqual(['firing', 'resolved']));
  },
);

test('an alert waits across a restart for a webhook that is down', async () => {
  let up = false;
  const hook = await startWebhook(() => (up ? 200 : 503));
  const first = await startServer({ config: routeTo(hook) });
  await sendFrames(first.port, framesOf(spansAtRates([...usual(80), ...repeat(20, 200)])));
  await eventually(() => hook.attempts > 0);
  await first.stop('SIGKILL');
  up = true;
  await startServer({ data: first.data, config: routeTo(hook) });
  await eventually(() => expect(hook.posts.map(({ body }) => body.state)).toEqual(['firing']));
});

test('senders of nonsense are counted and do no harm', async () => {
  const server = await startServer();
  const [good] = framesOf(span(0, 1, 'x'));
  expect(await sendFrames(server.port, [Buffer.from('GET / HTTP/1.1\r\n'.repeat(9))])).toEqual([]);
  const undecodable = sealFrame(Buffer.alloc(45, 0xff), FrameKind.events, NO_STREAM, 0);
  expect(await sendFrames(server.port, [jsonFrame(FrameKind.settings, null), undecodable, good])).toHaveLength(2);
  await eventually(async () => expect(await server.sql(TOTALS)).toEqual([{ events: 2, spans: 1, summed: 1 }]));
  const { notes } = await (await fetch(`${server.page}page/overview`)).json();
  expect(notes).toEqual(['1 frame could not be decoded', expect.stringMatching(/^1 connection refused/)]);
});

test('it is ready, but not to a page from another site', async () => {
  const { page } = await startServer();
  const statusAs = (host) =>
    new Promise((resolve) =>
      get(`${page}readyz`, { headers: { host } }, (response) => resolve(response.resume().statusCode)),
    );
  expect([await statusAs('localhost:1'), await statusAs('127.0.0.1.example.org')]).toEqual([200, 403]);
});
