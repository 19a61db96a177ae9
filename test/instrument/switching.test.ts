import { existsSync, readFileSync, rmSync } from 'node:fs';
import { freePort, gridlog, gridlogJson, startServer, startService } from '../support/processes.js';
import { eventually, replaceFile, scratchFile } from '../support/scratch.js';

/** A service whose loop never yields, so that nothing can lean on its timers. */
const busyService = (options, env) =>
  startService(
    `const log = createLogger(${JSON.stringify({ prog: 'xferd', host: 'dtn1', ...options })});
    const activities = ['disk.read', 'net.write'].map((name) => log.activity(name));
    const pillow = new Int32Array(new SharedArrayBuffer(4));
    for (;;) for (const activity of activities) activity.time(() => Atomics.wait(pillow, 0, 0, 5), 1);`,
    { env: { ...process.env, ...env } },
  );

const textOf = (path) => (existsSync(path) ? readFileSync(path, 'utf8') : '');

test('a trigger file sets mode, window and destination while a service runs, and a broken one changes nothing', async () => {
  const [trigger, first, second] = [
    scratchFile('trigger', 'mode=off'),
    scratchFile('first.log'),
    scratchFile('second.log'),
  ];
  const service = busyService({ to: first, mode: 'full' }, { GRIDLOG_TRIGGER: trigger });
  await eventually(() => existsSync(first));

  replaceFile(trigger, `mode=summary window=200ms to=${second}\n[disk.*]\nmode=full`);
  await eventually(() =>
    expect(textOf(second)).toMatch(/event=disk\.read\.end[^]*event=net\.write\.summary .*gl\.window=0\.2 /),
  );

  replaceFile(trigger, 'mode=loud');
  await eventually(() => service.stderr !== '');
  const size = textOf(second).length;
  await eventually(() => textOf(second).length > size + 40_000);
  expect([textOf(first), service.stderr]).toEqual([
    '',
    expect.stringMatching(/^gridlog: .*trigger:1: mode is "loud".*last good settings stay\n$/),
  ]);

  rmSync(trigger);
  await eventually(() => textOf(first).includes('event=net.write.end'));
});

test('the environment sets the defaults, and options outrank it', async () => {
  const to = scratchFile('log');
  const env = { ...process.env, GRIDLOG_TO: to, GRIDLOG_MODE: 'full' };
  await startService(
    `createLogger().activity('a').time(() => {}); createLogger({ mode: 'summary' }).activity('b').time(() => {});`,
    { env },
  ).exited;
  expect(
    textOf(to)
      .match(/event=\S+/g)
      .sort(),
  ).toEqual(['event=a.end', 'event=a.start', 'event=b.summary']);
});

describe('from the collector', () => {
  const steer = (server, ...words) => gridlogJson(...words, '--http', new URL(server.page).host);
  const modesOf = async (server) =>
    (await steer(server, 'sources')).sources.map(({ host, settings }) =>
      [host, ...Object.entries(settings.activities).map(([pattern, { mode }]) => `${pattern}=${mode}`)].join(' '),
    );
  const until = (server, modes) => eventually(async () => expect(await modesOf(server)).toEqual(modes));
  const traced = (server) => server.sql('SELECT DISTINCT host, activity FROM spans');

  test('leases reach one host, compose, and run out; and the totals stay exact throughout', async () => {
    const server = await startServer();
    for (const host of ['dtn1', 'dtn2']) busyService({ to: server.to, host });
    await until(server, ['dtn1', 'dtn2']);

    const long = await steer(server, 'activate', 'disk.*', '--host', 'dtn1', '--sample', '10', '--for', '10m');
    expect(await steer(server, 'activate', 'disk.*', '--host', 'dtn1', '--mode', 'full', '--for', '4s')).toMatchObject({
      sources: 1,
    });
    await until(server, ['dtn1 disk.*=full', 'dtn2']);
    await until(server, ['dtn1 disk.*=sampled', 'dtn2']);
    expect((await gridlog('sources', '--http', server.page)).stdout).toMatch(
      new RegExp(
        `dtn1 +xferd .* summary, level info; disk.\\*: sampled, 10 events a window\n[^]*${long.id} +disk.\\* on dtn1: sampled.* for 9.\\d+ min`,
      ),
    );
    await steer(server, 'deactivate', long.id);
    await until(server, ['dtn1', 'dtn2']);
    expect(await traced(server)).toEqual([{ host: 'dtn1', activity: 'disk.read' }]);

    // The two activities take turns, so up to any moment their counts differ by one at most.
    const counts = await server.sql(
      `SELECT sum(count) AS n FROM summaries WHERE host = 'dtn1' AND time_us <= (SELECT min(last_window_us) FROM series) GROUP BY activity`,
    );
    expect(Math.abs(counts[0].n - counts[1].n)).toBeLessThanOrEqual(1);
  });

  test('a lease runs out although the collector has gone', async () => {
    const server = await startServer();
    const service = startService(`
      const read = createLogger({ to: '${server.to}', mode: 'off', onError() {} }).activity('read');
      for (let on = false; ; await sleep(20)) if (on !== (on = read.start() !== 0)) console.log(on);
    `);
    // So that its start takes nothing from the lease.
    await eventually(async () => (await server.report()).sources.length > 0);
    await steer(server, 'activate', '*', '--for', '5s');
    await eventually(() => service.stdout === 'true\n');
    await server.stop('SIGKILL');
    await eventually(() => service.stdout === 'true\nfalse\n');
  });

  test('a profile holds across restarts of either side, until it is deactivated', async () => {
    const first = await startServer({ port: await freePort() });
    await steer(first, 'activate', 'net.write', '--profile', 'watch-net');
    const service = busyService({ to: first.to });
    await until(first, ['dtn1 net.write=full']);
    await first.stop('SIGKILL');
    const second = await startServer({ data: first.data, port: first.port });
    await until(second, ['dtn1 net.write=full']);
    await service.stop('SIGKILL');
    await until(second, []);
    busyService({ to: first.to });
    await until(second, ['dtn1 net.write=full']);
    await steer(second, 'deactivate', 'watch-net');
    await until(second, ['dtn1']);
  });

  test('what is wrong with a request is said in one line, and a page of another site is refused', async () => {
    const server = await startServer();
    await expect(steer(server, 'activate', 'a*b')).rejects.toThrow(
      /exited with 2: gridlog: patterns: must be a name, or a prefix/,
    );
    await expect(steer(server, 'deactivate', 'nothing')).rejects.toThrow(
      /exited with 2: gridlog: there is no lease or profile nothing/,
    );
    const body = JSON.stringify({ patterns: ['*'], mode: 'off', seconds: 60 });
    const post = async (headers) =>
      (await fetch(`${server.page}api/activations`, { method: 'POST', headers, body })).status;
    expect([
      await post({ 'content-type': 'application/json', origin: 'http://example.org' }),
      await post({ 'content-type': 'text/plain' }),
    ]).toEqual([403, 415]);
    expect(await steer(server, 'sources')).toEqual({ sources: [], activations: [] });
    await server.stop();
    await expect(steer(server, 'sources')).rejects.toThrow(
      /exited with 2: gridlog: no gridlog server answers at .* connection refused/,
    );
  });
});
