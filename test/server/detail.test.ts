import { writeFileSync } from 'node:fs';
import { gridlog, gridlogJson, startGridlog, startServer, startService } from '../support/processes.js';
import { eventually, scratchFile } from '../support/scratch.js';

/** In summary mode. `disk.read` fails once it has had SIGUSR2. */
const serviceFor = ({ to }, host) =>
  startService(`
    const log = createLogger({ to: '${to}', prog: 'xferd', host: '${host}', window: '100ms' });
    const activities = ['disk.read', 'disk.write', 'net'].map((name) => log.activity(name));
    let fails = false;
    process.on('SIGUSR2', () => (fails = true));
    for (;;) {
      for (const one of activities) one[fails && one === activities[0] ? 'fail' : 'end'](one.start());
      log.debug('cache.hit');
      await sleep(10);
    }`);

async function inFull(server) {
  const { sources } = await (await fetch(`${server.page}api/sources`)).json();
  return sources.map(({ host, settings }) =>
    [host, ...(settings.mode === 'full' ? ['*'] : []), ...Object.keys(settings.activities)].join(' '),
  );
}

test('a rule that needs spans turns on what it names, where its filter can hold, for as long as it exists', async () => {
  const server = await startServer({
    config: `rules: [{ name: hits, per: span, activity: disk.read, where: host == 'a', expect: count('cache.hit') >= 0 }]`,
  });
  for (const host of ['a', 'b']) serviceFor(server, host);
  await eventually(async () => expect(await inFull(server)).toEqual(['a disk.read cache.hit', 'b']));
  await eventually(async () =>
    expect(
      await server.sql(`SELECT DISTINCT host, event FROM events WHERE event NOT LIKE '%.summary' ORDER BY 2`),
    ).toEqual(['cache.hit', 'disk.read.end', 'disk.read.start'].map((event) => ({ host: 'a', event }))),
  );
  expect((await gridlog('sources', '--http', server.page)).stdout).toMatch(
    /rule:hits +disk.read cache.hit: full.* the rule hits needs each span/,
  );
  expect((await gridlog('deactivate', 'rule:hits', '--http', server.page)).stderr).toContain('ends with that');
  await server.reload('');
  await eventually(async () => expect(await inFull(server)).toEqual(['a', 'b']));
});

test('a tail turns on what it names, also in a source that connects later, until it is killed', async () => {
  const server = await startServer();
  const tail = startGridlog(['tail', '--where', `event == 'disk.write.end'`, '--follow', '--http', server.page]);
  await eventually(() => tail.stderr.includes('disk.write is logged in full'));
  serviceFor(server, 'late');
  await eventually(() => expect(tail.stdout).toMatch(/^\S+ info {2}disk.write.end host=late prog=xferd /));
  expect([await inFull(server), (await gridlog('sources', '--http', server.page)).stdout]).toEqual([
    ['late disk.write'],
    expect.stringContaining('a tail from 127.0.0.1 follows'),
  ]);
  await tail.stop('SIGKILL');
  await eventually(async () => expect(await inFull(server)).toEqual(['late']));
});

test('a tail with only the read token turns nothing on, and is cut off when that is removed', async () => {
  const tokens = scratchFile('read', 'reader');
  const server = await startServer({ config: `tokens: { read: { file: '${tokens}' } }` });
  const tail = startGridlog(['tail', '--where', `activity == 'net'`, '--follow', '--http', server.page], {
    env: { ...process.env, GRIDLOG_TOKEN: 'reader' },
  });
  await eventually(() => tail.stderr.includes('with the admin token'));
  expect(
    (await (await fetch(`${server.page}api/sources`, { headers: { authorization: 'Bearer reader' } })).json())
      .activations,
  ).toEqual([]);
  writeFileSync(tokens, 'another');
  await server.reload();
  expect([(await tail.exited).status, tail.stderr]).toEqual([2, expect.stringContaining('needs the read token')]);
});

test('a firing alert switches its source to full for a bounded time', async () => {
  const server = await startServer({
    config: 'window: 100ms\nrules: [{ name: failing, when: errors > 0, detail: 3s }]',
  });
  const [service] = ['a', 'b'].map((host) => serviceFor(server, host));
  await eventually(async () => (await server.sql('SELECT DISTINCT host FROM series')).length === 2);
  service.child.kill('SIGUSR2');
  await eventually(async () => expect(await inFull(server)).toEqual(['a *', 'b']));
  expect((await (await fetch(`${server.page}api/sources`)).json()).activations).toMatchObject([
    { host: 'a', reason: expect.stringMatching(/the alert \w+ \(failing\) fired/) },
  ]);
  await eventually(async () => expect(await inFull(server)).toEqual(['a', 'b']));
  await eventually(async () => expect(await server.sql('SELECT DISTINCT host FROM spans')).toEqual([{ host: 'a' }]));
});

test('an activation takes a filter', async () => {
  const server = await startServer();
  for (const host of ['a', 'b']) serviceFor(server, host);
  await gridlogJson('activate', 'net', '--where', `host not in ('a') and prog like 'x*'`, '--http', server.page);
  await eventually(async () => expect(await inFull(server)).toEqual(['a', 'b net']));
  const { status, stderr } = await gridlog(
    'activate',
    'net',
    '--where',
    `prog == 'x' or hots == 'a'`,
    '--http',
    server.page,
  );
  expect([status, stderr]).toEqual([
    2,
    `gridlog: column 16: unknown name "hots"; the nearest known one is "host"\n  prog == 'x' or hots == 'a'\n                 ^\n`,
  ]);
});
