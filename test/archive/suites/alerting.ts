import { DEFAULT_RETENTION, prune } from '../../../archive/retention.js';
import { ArchiveWriter } from '../../../archive/writer.js';
import { within } from '../../support/detection.js';
import { event, framesOf, repeat, sendFrames, span } from '../../support/events.js';
import { archiveFlags, gridlog, gridlogJson, startServer, startWebhook } from '../../support/processes.js';
import { merged, work } from '../../support/rules.js';
import { eventually, scratchFile, scratchFolder } from '../../support/scratch.js';

const SLOW = 'sensitivity: 0\nrules: [{ name: slow, when: rate < 50 }]';

export function testAlerting(newArchive) {
  const optionsFor = async (config, hook) => ({
    data: scratchFolder(),
    ...(await newArchive()),
    config: hook ? `${config}\nroutes: [{ to: { webhook: '${hook.url}' } }]` : config,
  });
  const states = (hook) => hook.posts.map(({ body }) => body.state);

  test('fire, SIGKILL, restart, recover: one firing and one resolved message, and the acknowledgement is kept', async () => {
    const hook = await startWebhook();
    const options = await optionsFor(SLOW, hook);
    const frames = framesOf(
      work(120, (i) => (i < 20 ? 10 : 100)),
      { eventsAFrame: 20 },
    );
    const first = await startServer(options);
    await sendFrames(first.port, frames.slice(0, 1));
    await eventually(() => hook.posts.length > 0);
    await gridlogJson('alerts', 'ack', hook.posts[0].body.id.slice(0, 6), '--by', 'ops', '--http', first.page);
    await first.stop('SIGKILL');

    const second = await startServer(options);
    expect(await gridlogJson('alerts', '--http', second.page)).toMatchObject([
      { state: 'firing', acknowledged: { by: 'ops' } },
    ]);
    await sendFrames(second.port, frames);
    await eventually(() => hook.posts.length > 1);
    await second.stop();
    expect(states(hook)).toEqual(['firing', 'resolved']);
    expect(await second.sql('SELECT rule, state, host, start_time, resolved_at FROM alerts')).toEqual([
      {
        rule: 'slow',
        state: 'resolved',
        host: 'h',
        start_time: '2026-03-02T10:00:00.000000Z',
        resolved_at: '2026-03-02T10:01:20.000000Z',
      },
    ]);
  });

  test('the webhook is down for 100 alerts, the server restarts, the webhook returns: all arrive, in order', async () => {
    let isUp = false;
    const hook = await startWebhook(() => (isUp ? 200 : 503));
    const options = await optionsFor('rules: [{ name: slow, per: span, when: duration > 1s }]', hook);
    const hosts = repeat(100, (i) => `h${i}`);
    const first = await startServer(options);
    await sendFrames(
      first.port,
      hosts.flatMap((host, i) => framesOf(span(i, i + 2, 'io'), { host })),
    );
    await eventually(async () =>
      expect((await first.report()).routes).toMatchObject([{ waiting: 100, failure: 'it answered 503' }]),
    );
    expect((await gridlog('status', '--http', first.page)).stdout).toMatch(
      /the route webhook-\w+ .* is failing, with 100 messages waiting/,
    );
    await first.stop('SIGKILL');

    const second = await startServer(options);
    const { attempts } = hook;
    await eventually(() => hook.attempts > attempts);
    isUp = true;
    await eventually(async () => expect((await second.report()).routes).toMatchObject([{ waiting: 0, failure: null }]));
    await eventually(() => expect(hook.posts.map(({ body }) => body.host)).toEqual(hosts));
  });

  test('a silence outlives a restart, and what it covered is told when it is ended', async () => {
    const hook = await startWebhook();
    const options = await optionsFor(SLOW, hook);
    const first = await startServer(options);
    const { id } = await gridlogJson(
      'alerts',
      'silence',
      `host like 'h*'`,
      '--for',
      '2h',
      '--comment',
      'new disks',
      '--http',
      first.page,
    );
    await first.stop();

    const second = await startServer(options);
    await sendFrames(second.port, [
      ...framesOf(work(10, () => 10)),
      ...framesOf(
        work(10, () => 10),
        { host: 'k' },
      ),
    ]);
    await eventually(() => hook.posts.length > 0);
    expect(await gridlogJson('alerts', 'silences', '--http', second.page)).toMatchObject([
      { id, comment: 'new disks' },
    ]);
    expect(await gridlogJson('alerts', '--where', 'silenced', ...archiveFlags(options))).toMatchObject([
      { host: 'h', state: 'firing' },
    ]);
    expect(hook.posts.map(({ body }) => body.host)).toEqual(['k']);
    await gridlogJson('alerts', 'unsilence', id, '--http', second.page);
    await eventually(() => expect(hook.posts.map(({ body }) => body.host)).toEqual(['k', 'h']));
  });

  test('a live run, `check` on its log and `check` on its archive give the same alerts', async () => {
    const options = await optionsFor(`rules:
  - { name: slow, when: rate < 0.5 * expected, for: 5m }
  - { name: fleet, when: rate < 500, window: 10s, hosts: any }
  - { name: missed, per: span, activity: io, expect: count('hit') == 1 }`);
    const hits = repeat(700, (i) => event(i + 0.5, 'hit')).filter((_, i) => i !== 30);
    const logs = ['a', 'b'].map((host) => {
      const events = merged(
        work(700, (i) => (host === 'a' && within(i, 100, 400) ? 200 : 1000 + (i % 5))),
        hits,
      );
      return framesOf(events, { host, eventsAFrame: 100 });
    });
    const server = await startServer(options);
    await sendFrames(server.port, logs.flat());
    const essence = (alerts) =>
      alerts
        .map(({ id, rule, host, state, from, firedAt, resolvedAt }) =>
          [rule, host, id, state, from, firedAt, resolvedAt].join(' '),
        )
        .sort();
    const check = async (...words) =>
      JSON.parse((await gridlog('check', '--builtin', '--config', server.configFile, '--json', ...words)).stdout)
        .alerts;
    const onFiles = await check(...logs.map((frames) => scratchFile('a.glog', Buffer.concat(frames))));
    expect(onFiles.map(({ rule, state }) => `${rule} ${state}`)).toEqual(
      ['missed', 'missed', 'anomaly', 'fleet', 'slow'].map((rule) => `${rule} resolved`),
    );
    await eventually(async () =>
      expect(essence(await gridlogJson('alerts', '--since', '2026-01-01', '--http', server.page))).toEqual(
        essence(onFiles),
      ),
    );
    await server.stop();
    expect(essence(await check(...archiveFlags(options)))).toEqual(essence(onFiles));
    expect(
      (await check('--since', '2026-03-02T10:01:00Z', '--until', '2026-03-02T10:03:00Z', ...archiveFlags(options))).map(
        ({ rule }) => rule,
      ),
    ).toEqual(['anomaly', 'fleet']);
  });

  test('the raw events around an alert outlive the others, for a term of their own', async () => {
    const options = await optionsFor('rules: [{ name: slow, per: span, when: duration > 1s }]');
    const notes = (host) =>
      framesOf(
        [0, 800, 1200, 2000].map((time) => event(time, 'note')),
        { host, eventsAFrame: 1 },
      );
    const server = await startServer(options);
    await sendFrames(server.port, [...notes('h'), ...notes('k'), ...framesOf(span(1000, 1002, 'io'))]);
    await server.stop();
    const archive = await ArchiveWriter.open(options.db ? { db: options.db } : { data: options.data }, 'server');
    const leftAfter = async (days) => {
      while ((await archive.use((db) => prune(db, DEFAULT_RETENTION, Date.now() / 1000 + days * 86_400))).more);
      return (await archive.select('SELECT event, host, time FROM events ORDER BY time_us')).map(
        ({ event, host, time }) => `${event} ${host} ${time.slice(14, 19)}`,
      );
    };
    expect(await leftAfter(8)).toEqual(['note h 13:20', 'io.start h 16:40', 'io.end h 16:42', 'note h 20:00']);
    expect(await leftAfter(91)).toEqual([]);
    await archive.close();
  });
}
