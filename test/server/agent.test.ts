import { cpSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { event, framesOf, reading, repeat, sendFrames, span, spansAtRates, T0 } from '../support/events.js';
import { freePort, gridlogJson, startAgent, startServer, startService } from '../support/processes.js';
import { eventually, scratchFolder } from '../support/scratch.js';
import { startSender } from '../support/sender.js';

test.each(['', 'forward: { only: summaries }'])(
  'with "%s", each span counts once through kills of the agent and an absent server',
  async (config) => {
    const [above, port, data] = [await freePort(), await freePort(), scratchFolder()];
    const start = () => startAgent(`tcp://127.0.0.1:${above}`, { data, port, config });
    const [sender, frames] = [
      startSender(port),
      framesOf(spansAtRates(repeat(300, (i) => 2 * i)), { eventsAFrame: 7 }),
    ];
    let server;
    for (let turn = 0; turn < 3; turn++) {
      const agent = await start();
      for (const frame of frames.splice(0, 30)) sender.send(frame);
      await eventually(() => sender.unacknowledged.size === 0);
      if (turn === 1) server = await startServer({ port: above });
      await sleep(turn === 0 ? 0 : 1200);
      await agent.stop('SIGKILL');
    }
    sender.stop();
    await (await start()).stop();
    await server.stop();
    expect(
      await server.sql(
        'SELECT sum(count) AS spans, sum(value_sum) AS bytes, (SELECT count(*) FROM spans) AS kept FROM summaries',
      ),
    ).toEqual([{ spans: 300, bytes: 44_850, kept: config ? 0 : 300 }]);
  },
);

test('it filters, and drops or hashes fields wherever they stand', async () => {
  const server = await startServer();
  const agent = await startAgent(server.to, {
    config: `forward: { where: "level != 'debug'", drop: 'secret*', hash: [user, host] }`,
  });
  await startService(`
    const log = createLogger({ to: '${agent.to}', host: 'hidden-host', level: 'debug' });
    log.child({ user: 'hidden', secret: 'hidden' }).info('a', { n: 1 });
    log.info('b', { user: 'hidden', secret2: 'hidden' });
    log.debug('hidden');
    await log.close();`).exited;
  const rows = await eventually(async () =>
    (await server.sql('SELECT 1 FROM events')).length > 1
      ? server.sql(`SELECT *, fields ->> 'user' AS who FROM events ORDER BY event`)
      : false,
  );
  expect(rows).toMatchObject([
    { event: 'a', who: expect.stringMatching(/^[\da-f]{16}$/) },
    { event: 'b', who: rows[0].who },
  ]);
  expect(JSON.stringify([rows, await server.report()])).not.toMatch(/hidden|secret/);
});

test('with only summaries, figures and open spans go, and no event, guid or file does', async () => {
  const server = await startServer();
  const agent = await startAgent(server.to, {
    config: '{ forward: { only: summaries }, by: [dest] }',
    flags: ['--probes', '1s'],
  });
  const now = (Date.now() * 1000 - T0) / 1e6;
  const own = { guid: 'hidden', file: 'hidden', dest: 'd' };
  const sender = startSender(agent.port);
  for (const frame of framesOf([
    ...span(now, now + 0.1, 'io', own, { bytes: 5 }),
    event(now, 'stuck.start', own),
    event(now, 'hidden'),
    reading(now, 'gauge', 3),
  ]))
    sender.send(frame);
  await eventually(async () =>
    expect(await server.sql(`SELECT max(open) AS open FROM summaries WHERE activity = 'stuck'`)).toEqual([{ open: 1 }]),
  );
  sender.stop();
  // The span may end in the next window, and the probes keep their own time.
  const events = await eventually(async () => {
    const rows = await server.sql('SELECT event, fields FROM events');
    expect(rows.map(({ event }) => event)).toEqual(
      expect.arrayContaining(['io.summary', 'm', 'host.cpu.busy', 'host.memory.used']),
    );
    return rows;
  });
  expect([
    JSON.stringify(events).includes('hidden'),
    JSON.parse(events.find(({ event }) => event === 'io.summary').fields),
  ]).toMatchObject([false, { dest: 'd', 'value.sum': 5 }]);
});

test('a service behind two agents is listed and steered, and is gone when it has gone', async () => {
  const server = await startServer();
  const lower = await startAgent((await startAgent(server.to)).to);
  const service = startService(`
    const read = createLogger({ to: '${lower.to}', prog: 'xferd' }).activity('disk.read');
    for (;;) { read.end(read.start(), 1); await sleep(50); }`);
  const programs = async () => (await server.report()).sources.map(({ prog }) => prog);
  await eventually(async () => expect(await programs()).toEqual(['gridlog agent', 'gridlog agent', 'xferd']));
  await gridlogJson('activate', 'disk.*', '--http', server.page);
  await eventually(async () => (await server.sql('SELECT * FROM spans')).length > 0);
  expect((await server.report()).sources.filter(({ prog, bytes }) => prog !== 'xferd' && bytes > 0)).toHaveLength(2);
  await service.stop('SIGKILL');
  await eventually(async () => expect(await programs()).not.toContain('xferd'));
});

test('agents in a ring refuse to forward, and lose nothing', async () => {
  const port = await freePort();
  const second = await startAgent(`tcp://127.0.0.1:${port}`);
  const first = await startAgent(second.to, { port });
  await sendFrames(first.port, framesOf([event(0, 'kept')]));
  await eventually(() => [first, second].every(({ stderr }) => stderr.includes('it is a loop')));
  await first.stop();
  const server = await startServer();
  await startAgent(server.to, { data: first.data });
  await eventually(async () => expect(await server.sql('SELECT event FROM events')).toEqual([{ event: 'kept' }]));
});

test('old data that is relayed late does not end the alert for a silent source', async () => {
  const server = await startServer({
    config: '{ lateness: 100ms, rules: [{ name: quiet, activity: beat, silent: 1s }] }',
  });
  const beat = () => framesOf([event((Date.now() * 1000 - T0) / 1e6, 'beat')]);
  const alerts = async () => (await server.sql('SELECT state FROM alerts ORDER BY start_us')).map(({ state }) => state);
  const cut = await startAgent(`tcp://127.0.0.1:${await freePort()}`);
  await sendFrames(server.port, beat());
  await sendFrames(cut.port, beat());
  await cut.stop();
  await eventually(async () => expect(await alerts()).toEqual(['firing']));
  await sleep(1500);

  const agent = await startAgent(server.to, { data: cut.data });
  await eventually(async () => (await server.sql('SELECT * FROM events')).length === 2);
  expect(await alerts()).toEqual(['firing']);
  await sendFrames(agent.port, beat());
  await eventually(async () => expect((await alerts())[0]).toBe('resolved'));
});

test('an agent that is put back to an older copy of its folder loses no new summaries', async () => {
  const [server, data, copy] = [await startServer(), scratchFolder(), scratchFolder()];
  const run = async (name, data) => {
    const agent = await startAgent(server.to, { data, config: 'forward: { only: summaries }' });
    await sendFrames(agent.port, framesOf(span(0, 1, name)));
    await agent.stop();
  };
  await run('a', data);
  cpSync(data, copy, { recursive: true });
  await run('b', data);
  await run('c', copy);
  await server.stop();
  expect(await server.sql('SELECT activity, sum(count) AS n FROM summaries GROUP BY 1 ORDER BY 1')).toEqual(
    ['a', 'b', 'c'].map((activity) => ({ activity, n: 1 })),
  );
});

test('a slip in the filter is warned of, at the start and when it has discarded everything', async () => {
  const config = `forward: { where: "levle >= 'info' and dest != 'x'" }`;
  const agent = await startAgent((await startServer()).to, { config });
  await sendFrames(agent.port, framesOf(repeat(100, (i) => event(i, 'x'))));
  await eventually(() => expect(agent.stderr).toContain('none had the field "levle"'));
  expect(agent.stderr.match(/did you mean \S+/g)).toEqual(['did you mean "level"?']);
});
