import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import vectors from '../fixtures/vectors.json';
import { readLog } from '../support/events.js';
import { freePort, gridlogJson, startProgram, startServer } from '../support/processes.js';
import { afterTest, eventually, replaceFile, scratchFile, scratchFolder } from '../support/scratch.js';

export const VECTOR_LINES = [...vectors.frames, vectors.summary, ...vectors.sketches]
  .map(({ hex, text }) => `${hex ?? text}\n`)
  .join('');

const totalsIn = async (log) =>
  Object.fromEntries(
    (await gridlogJson('analyze', log)).activities.map(
      ({ name, count, errors, unfinished, unmatchedEnds, valueSum }) => [
        name,
        [count, errors, unfinished + unmatchedEnds, valueSum],
      ],
    ),
  );

/** The sum of the values of that many spans, of which every tenth fails. */
const valueOf = (count) => (count * (count - 1)) / 2 - (count / 10) * (count / 2 + 4);

/** `commands` gives the words that start the service, the one that is built to find races, and the example. */
export function testClient(commands) {
  function start(settings, { memory = 2 ** 25, which = 'service', cwd = scratchFolder() } = {}) {
    const env = Object.fromEntries(
      Object.entries(settings).map(([name, value]) => [`GRIDLOG_${name.toUpperCase()}`, value]),
    );
    const run = startProgram([...commands()[which], String(memory)], { cwd, env: { ...process.env, ...env } });
    let orders = 0;
    return Object.assign(run, {
      async order(name, count = 0) {
        run.child.stdin.write(`${name} ${count}\n`);
        orders++;
        await eventually(() => run.stdout.split('done').length > orders || run.status !== undefined);
      },
      async end() {
        run.child.stdin.end();
        expect(await run.exited).toMatchObject({ status: 0, stderr: expect.stringMatching(/^(gridlog: .*\n)*$/) });
        return Number(/lost (\d+)/.exec(run.stdout)[1]);
      },
    });
  }

  test.each([
    ['summary', 20_000],
    ['full', 2000],
  ])('in %s mode, the spans of many threads add up exactly', async (mode, count) => {
    const to = scratchFile('threads.glog');
    const service = start({ to, mode }, { which: 'racing' });
    await service.order('threads', count);
    expect([await service.end(), service.stderr]).toEqual([0, '']);
    expect(await totalsIn(to)).toEqual({
      'disk.read': [6 * count, 0.6 * count, 0, 6 * valueOf(count)],
      handed: [6, 0, 0, 0],
      own: [1200, 0, 0, 600],
    });
  });

  test.each(['summary', 'full'])(
    'in %s mode, odd values and spans that do not end are written as they should be',
    async (mode) => {
      const to = scratchFile('odd.glog');
      const service = start({ to, mode });
      for (const order of ['odd', 'open', 'fork']) await service.order(order);
      await service.end();
      expect(await totalsIn(to)).toEqual({ query: [2, 0, 1, 7], 'disk.read': [0, 0, 1, 0], forked: [5, 0, 0, 10] });
      expect((await readLog(to)).events.filter(({ name }) => !name.includes('.'))).toMatchObject([
        {
          name: 'odd',
          level: 'warn',
          host: 'h',
          prog: 'service',
          n: -(2n ** 63n),
          x: 0.5,
          long: expect.stringMatching(/^é{20000,30000}…?$/),
        },
      ]);
    },
  );

  test('it sees a span that hangs in each of many threads, and keeps to its file when the service moves', async () => {
    const cwd = scratchFolder();
    const service = start({ to: 'here.glog' }, { cwd });
    await service.order('leave');
    await service.order('hang', 200);
    await service.end();
    expect(await totalsIn(join(cwd, 'here.glog'))).toEqual({ 'disk.read': [0, 0, 200, 0] });
  });

  test.each([
    '{"to": null}',
    '{"mode": "off"',
    '{"to": ["tcp://127.0.0.1:1"]}',
    'to=""',
    'to=tls://127.0.0.1:1',
    '[a*b]\nmode=off',
    'window=1',
  ])('the trigger file %j is refused', async (text) => {
    const to = scratchFile('kept.glog');
    const service = start({ to, trigger: scratchFile('trigger', text) });
    await service.order('events', 1);
    await service.end();
    expect([service.stderr, (await readLog(to)).events.length]).toEqual([
      expect.stringContaining('the last good settings stay'),
      1,
    ]);
  });

  test('a real server gets each span once through a connection that breaks, and sees one that stays open', async () => {
    const server = await startServer({ env: { GRIDLOG_WRITE_TOKEN: 'a"b' } });
    let connections = 0;
    // The first passes frames on and no acknowledgement back, and the second breaks in the middle of a frame.
    const proxy = createServer((client) => {
      const [number, upstream] = [connections++, connect(server.port, '127.0.0.1')];
      for (const [one, other] of [
        [client, upstream],
        [upstream, client],
      ])
        one.on('error', () => {}).on('close', () => other.destroy());
      if (number === 1) client.once('data', (chunk) => upstream.end(chunk.subarray(0, 45), () => client.destroy()));
      else client.pipe(upstream);
      if (number === 0) upstream.once('data', () => client.destroy());
      else upstream.pipe(client);
    });
    afterTest(() => proxy.close());
    const port = await freePort();
    const service = start({ to: `tcp://127.0.0.1:${port}`, token: 'a"b' });
    await service.order('spans', 100);
    await eventually(() => expect(service.stderr).toMatch(/cannot deliver to tcp:.*refused/));
    await once(proxy.listen(port, '127.0.0.1'), 'listening');
    await service.order('open');
    await service.order('spans', 100);
    await eventually(
      async () => (await server.sql('SELECT * FROM summaries WHERE open = 1 AND open_seconds > 0.5')).length > 0,
    );
    expect([await service.end(), connections]).toEqual([0, 3]);
    await server.stop();
    expect(await server.sql('SELECT count, errors, unfinished, value_sum FROM series')).toEqual([
      { count: 200, errors: 20, unfinished: 1, value_sum: 2 * valueOf(100) },
    ]);
  });

  test('an idle one is listed with its settings, as one that the server cannot switch', async () => {
    const server = await startServer();
    const trigger = scratchFile('trigger', 'level=warn\n[a"b.*]\nmode=full');
    const service = start({ to: server.to, trigger });
    const expectListed = (settings) =>
      eventually(async () =>
        expect((await server.report()).sources).toMatchObject([
          { host: 'h', prog: 'service', pid: service.child.pid, switchable: false, lost: 0, settings },
        ]),
      );
    await expectListed({ mode: 'summary', window: 0.2, activities: { 'a"b.*': { mode: 'full', level: 'warn' } } });
    replaceFile(trigger, 'mode=off');
    await expectListed({ mode: 'off', level: 'info' });
    await service.end();
  });

  test('with the collector away its memory is bounded, and all that it drops is counted', async () => {
    const port = await freePort();
    const service = start({ to: `tcp://127.0.0.1:${port}` }, { memory: 2 ** 20 });
    await service.order('events', 60_000);
    const server = await startServer({ port });
    await eventually(async () => expect((await server.report()).sources[0].lost).toBeGreaterThan(0));
    const lost = await service.end();
    await server.stop();
    const [{ kept, told }] = await server.sql(
      `SELECT count(fields ->> 'n') AS kept, sum(fields ->> 'events') AS told FROM events`,
    );
    expect([kept + lost, told, kept > 0 && kept * 60 < 2 ** 20]).toEqual([60_000, lost, true]);
    expect(service.stderr).toContain('events are being dropped');
  });

  test('a wrong token and a wrong option are told of, and closing gives up', async () => {
    const server = await startServer({ env: { GRIDLOG_WRITE_TOKEN: 'right' } });
    const service = start({ to: server.to, token: 'wrong', mode: 'loud' });
    await service.order('events', 3);
    expect(await service.end()).toBe(3);
    expect(service.stderr).toMatch(
      /loud.*off, summary or full[^]*the token is missing or wrong[^]*3 events could not be delivered/,
    );
  });

  test('a destination that cannot be read is reported with the one that stands in for it', async () => {
    // The trigger file keeps it from dialling that one.
    const service = start({ to: 'collector:14380', trigger: scratchFile('trigger', `to=${scratchFile('a.glog')}`) });
    await service.end();
    expect(service.stderr).toMatch(/collector:14380.*it is ignored, and tcp:\/\/127.0.0.1:14380 is used/);
  });

  test('the trigger file switches modes and destinations, and a broken one changes nothing', async () => {
    const [to, other, trigger] = ['first.glog', 'other.glog', 'trigger'].map((name) => scratchFile(name));
    replaceFile(trigger, Buffer.from('\ufeffmode=off # for now\r\n[note]\r\nmode = "full"\r\n', 'utf16le'));
    const service = start({ to, trigger });
    const untilLast = (path, name) =>
      eventually(async () => {
        await service.order('events', 1);
        await service.order('spans', 1);
        expect((await readLog(path)).events.at(-1).name).toBe(name);
      });
    await untilLast(to, 'note');
    replaceFile(
      trigger,
      JSON.stringify({ to: other, level: 'warn', activities: { 'disk.*': { mode: 'full', level: 'info' } } }),
    );
    await untilLast(other, 'disk.read.end');
    replaceFile(trigger, 'mode=off\nmode=fulll\n');
    await eventually(() => expect(service.stderr).toMatch(/trigger:2: mode is .fulll.*the last good settings stay/));
    rmSync(other);
    await untilLast(other, 'disk.read.end');
    expect(new Set((await readLog(to)).events.map(({ name }) => name))).toEqual(new Set(['note']));
    rmSync(trigger);
    await untilLast(to, 'disk.read.summary');
    await service.end();
  });

  test('the example copies a file, and its stages make a transfer', async () => {
    const [from, copy, log] = [
      scratchFile('from', Buffer.alloc(1e6, 'abc')),
      scratchFile('copy'),
      scratchFile('copy.glog'),
    ];
    expect(
      await startProgram([...commands().example, from, copy], { env: { ...process.env, GRIDLOG_TO: log } }).exited,
    ).toMatchObject({ status: 0, stderr: '' });
    expect(readFileSync(copy).equals(readFileSync(from))).toBe(true);
    expect(await gridlogJson('transfers', log)).toMatchObject([
      { stages: ['disk.read', 'disk.write'].map((activity) => ({ activity, valueSum: 1e6 })) },
    ]);
  });

  return start;
}
