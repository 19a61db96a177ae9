import { readdirSync, readFileSync } from 'node:fs';
import { readLog, repeat, textOf } from '../support/events.js';
import { freePort, gridlogJson, ROOT, startProgram, startServer, startService } from '../support/processes.js';
import { startRecorder } from '../support/recorder.js';
import { eventually, scratchFile, scratchFolder } from '../support/scratch.js';

const work = (options) => `
  const log = createLogger(${JSON.stringify({ prog: 'xferd', host: 'dtn1', ...options })});
  const read = log.child({ guid: 'g1' }).activity('disk.read', { value: 'bytes', unit: 'B' });
  const [first, second] = [read.start(), read.start()];
  read.end(second, 4096);
  read.fail(first, new Error('no such file'));
  read.start();
  log.event('block.sent', { index: 'int32', seconds: 'float32' }).write({ index: 7, seconds: 0.25 });
  log.info('config.loaded', { path: '/etc/my config' });
  await log.close();
`;

describe.each(['full', 'summary'])('in %s mode', (mode) => {
  test.each([
    ['log.glog', 'binary'],
    ['log.txt', 'netlogger'],
  ])('%s is read back by analyze', async (name, format) => {
    const to = scratchFile(name);
    expect(await startService(work({ to, mode })).exited).toMatchObject({ status: 0, stderr: '' });
    expect(await gridlogJson('analyze', to)).toMatchObject({
      inputs: [{ format, rejected: 0 }],
      activities: [
        { name: 'disk.read', count: 2, errors: 1, unfinished: 1, unmatchedEnds: 0, valueSum: 4096, unit: 'B' },
      ],
    });
    const { events } = await readLog(to);
    expect(events.some(({ name }) => name === 'disk.read.start')).toBe(mode === 'full');
    expect(events.filter(({ name }) => !name.startsWith('disk.read'))).toMatchObject([
      { name: 'block.sent', host: 'dtn1', prog: 'xferd', index: 7, seconds: 0.25 },
      { name: 'config.loaded', path: '/etc/my config' },
    ]);
  });
});

test('- is name=value text on standard output', async () => {
  const { stdout } = await startService(work({ to: '-', mode: 'full' })).exited;
  expect(stdout.split('\n')[2]).toMatch(
    /^ts=\S+Z event=disk\.read\.end level=Info host=dtn1 prog=xferd guid=g1 status=0 span\.id=\d+ bytes=4096$/,
  );
});

test('threads that share a pipe do not write into each other’s lines', async () => {
  const script = `const log = require('gridlog/instrument').createLogger({ to: '-', mode: 'full', prog: 'p' });
    for (let i = 0; i < 3000; i++) log.info('tick', { i });
    log.close();`;
  const main = `for (const _ of [1, 2, 3]) new worker_threads.Worker(${JSON.stringify(script)}, { eval: true })`;
  const { stdout } = await startProgram(['sh', '-c', '"$0" -e "$1" | dd bs=512', process.execPath, main], { cwd: ROOT })
    .exited;
  expect(stdout.match(/^ts=\S+ event=tick level=Info host=\S+ prog=\S+ i=\d+$/gm)).toHaveLength(9000);
});

test('a span that is open while the window changes is not left open, or stalled', async () => {
  const { log, wait, configure, events } = startRecorder();
  const job = log.activity('job');
  const work = (seconds, meanwhile) => {
    const started = job.start();
    wait(seconds / 2);
    meanwhile?.();
    wait(seconds / 2);
    job.end(started);
  };
  repeat(100, () => work(3));
  work(3, () => configure({ window: '3s' }));
  repeat(100, () => work(3));
  const file = scratchFile('job.log', textOf(events()));
  expect(await gridlogJson('analyze', file)).toMatchObject({
    activities: [{ count: 201, unfinished: 0 }],
    anomalies: [],
  });
});

test('off writes nothing', async () => {
  const to = scratchFile('log.glog');
  await startService(work({ to, mode: 'off' })).exited;
  expect(readFileSync(to)).toHaveLength(0);
});

test('with the collector away frames are spooled, and the next process sends them', async () => {
  const [port, spool] = [await freePort(), scratchFolder()];
  const options = { to: `tcp://127.0.0.1:${port}`, spool, mode: 'full' };
  expect((await startService(work(options)).exited).stderr).toMatch(
    /^gridlog: cannot reach the collector.*events wait in the spool.*\n$/,
  );
  const server = await startServer({ port });
  await startService(`await createLogger(${JSON.stringify(options)}).close()`).exited;
  expect(readdirSync(spool)).toEqual([]);
  await eventually(async () => expect(await server.sql('SELECT count(*) AS n FROM spans')).toEqual([{ n: 2 }]));
});

test('given several collectors, it moves to one that works, with no complaint and no loss', async () => {
  const servers = [await startServer(), await startServer()];
  const service = startService(`
    const log = createLogger({ to: ${JSON.stringify([`tcp://127.0.0.1:${await freePort()}`, ...servers.map(({ to }) => to)])} });
    log.info('before');
    process.stdin.resume().on('end', () => (log.info('after'), log.close()));`);
  const eventsOf = async (server) => (await server.sql('SELECT event FROM events')).map(({ event }) => event);
  const first = await eventually(async () =>
    (await eventsOf(servers[0])).length ? servers[0] : (await eventsOf(servers[1])).length > 0 && servers[1],
  );
  await first.stop('SIGKILL');
  service.child.stdin.end();
  expect(await service.exited).toMatchObject({ status: 0, stderr: '' });
  const other = servers.find((server) => server !== first);
  await other.stop();
  expect(await eventsOf(other)).toEqual(['after']);
});
