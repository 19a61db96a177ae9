import { framesOf, repeat, sendFrames, spansAtRates } from '../support/events.js';
import { gridlogJson, startServer, startService, startWebhook } from '../support/processes.js';
import { eventually, scratchFile } from '../support/scratch.js';

const routeTo = (hook) => `routes:\n  - to: { webhook: '${hook.url}' }\n`;
const usual = (count) => repeat(count, (i) => 1000 + 2 * (i % 5));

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
