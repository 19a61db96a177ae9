import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, renameSync, statSync, symlinkSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { FrameScanner } from '../../events/frame-scanner.js';
import { ackFrame, FrameKind, jsonFrame } from '../../events/frame.js';
import { readLog, repeat } from '../support/events.js';
import { freePort, startServer, startService } from '../support/processes.js';
import { afterTest, eventually, scratchFile, scratchFolder } from '../support/scratch.js';

const open = (options) => `
  const log = createLogger(${JSON.stringify(options)});
  const { write } = log.event('n', { n: 'int32', pad: 'string' });
  const count = (from, to, pad = '') => { for (let n = from; n < to; n++) write({ n, pad }); };
`;
const numbersIn = async (path) => (await readLog(path)).events.map(({ n }) => n);
const stored = async (server) =>
  (await server.sql(`SELECT fields ->> 'n' AS n FROM events WHERE event = 'n'`)).map(({ n }) => n);
const expectStored = (server, count) =>
  eventually(async () => expect((await stored(server)).join()).toBe(repeat(count, (n) => n).join()));
const told = (service) => once(service.child.stdout, 'data');
const WAIT_FOR_WORD = `console.log('ready'); await new Promise((resolve) => process.stdin.once('data', resolve).on('end', resolve));`;

async function listen(onSocket, port = 0) {
  const server = createServer((socket) => {
    afterTest(() => socket.destroy());
    onSocket(socket.on('error', () => {}));
  }).listen(port, '127.0.0.1');
  await once(server, 'listening');
  afterTest(() => server.close());
  return `tcp://127.0.0.1:${server.address().port}`;
}

describe.each([
  ['its last line', '', 0],
  ['process.exit', 'process.exit(3);', 3],
  ['an uncaught error', "throw new Error('crash');", 1],
])('a service that ends with %s, and never closes its logger,', (_, ending, status) => {
  test('has written its file', async () => {
    const to = scratchFile('log.glog');
    expect(
      await startService(`${open({ to })} count(0, 3); log.activity('a').time(() => {}); ${ending}`).exited,
    ).toMatchObject({ status });
    expect((await readLog(to)).events.map(({ name }) => name)).toEqual(['n', 'n', 'n', 'a.summary']);
  });

  test('has spooled, or delivered', async () => {
    const [port, spool] = [await freePort(), scratchFolder()];
    const to = `tcp://127.0.0.1:${port}`;
    await startService(`${open({ to, spool })} count(0, 3); ${ending}`).exited;
    expect(await numbersIn(join(spool, readdirSync(spool)[0]))).toEqual([0, 1, 2]);
    const server = await startServer({ port });
    await startService(`${open({ to })} count(0, 3); ${ending}`).exited;
    await expectStored(server, 3);
  });
});

test('a loop that never yields still delivers, even once it has stopped logging anything that is on', async () => {
  const server = await startServer();
  startService(`${open({ to: server.to })} count(0, 3); for (;;) log.debug('quiet');`);
  await expectStored(server, 3);
});

test('across outages, crashes and processes, everything arrives once and in order', async () => {
  const [port, spool] = [await freePort(), scratchFolder()];
  const options = { to: `tcp://127.0.0.1:${port}`, spool };
  const killed = startService(`${open(options)} count(0, 20_000, 'x'.repeat(100)); await sleep(1e6);`);
  await eventually(
    async () =>
      (await Promise.all(readdirSync(spool).map((name) => numbersIn(join(spool, name))))).flat().length === 20_000,
  );
  await killed.stop('SIGKILL');

  const next = startService(
    `${open(options)} for (let n = 20_000; n < 60_000; n += 100) { count(n, n + 100, 'x'.repeat(100)); await sleep(10); } ${WAIT_FOR_WORD} await log.close();`,
  );
  const ready = told(next);
  const first = await startServer({ port });
  await eventually(async () => (await first.sql('SELECT count(*) AS n FROM events'))[0].n > 0);
  await first.stop('SIGKILL');
  const second = await startServer({ port, data: first.data });
  await ready;
  await expectStored(second, 60_000);
  next.child.stdin.end();
  expect([(await next.exited).status, readdirSync(spool)]).toEqual([0, []]);
});

test('a frame whose acknowledgement was lost is sent again', async () => {
  const seen = [];
  const to = await listen((socket) => {
    const scanner = new FrameScanner();
    socket.on('data', (chunk) => {
      for (const frame of scanner.push(chunk).filter(({ kind }) => kind === FrameKind.events)) {
        if (seen.push(frame.sequence) === 1) socket.destroy();
        else socket.write(ackFrame(frame));
      }
    });
  });
  await startService(`${open({ to })} count(0, 1); await log.close();`).exited;
  expect(seen).toEqual([0, 0]);
});

describe('what cannot be kept is counted in the stream', () => {
  const TOTAL = 300_000;
  // 300 MB, which would show in the process's memory if it were held.
  const flood = (options) => `${open({ memoryBytes: 2 ** 20, ...options })}
    const before = process.memoryUsage.rss();
    count(0, ${TOTAL}, 'x'.repeat(1000));
    console.log(process.memoryUsage.rss() - before);`;
  const accounted = (events) =>
    events.reduce((sum, event) => sum + (event.name === 'gridlog.lost' ? event.events : 1), 0);

  async function expectAccounted(server) {
    const query = `SELECT sum(event = 'n') AS kept, sum(fields ->> 'events') AS lost FROM events`;
    const [{ kept }] = await eventually(async () => {
      const rows = await server.sql(query);
      return rows[0].kept + rows[0].lost === TOTAL && rows;
    });
    expect(kept).toBeGreaterThan(500);
  }

  test('with no spool', async () => {
    const port = await freePort();
    const service = startService(`${flood({ to: `tcp://127.0.0.1:${port}` })} await sleep(1e6);`);
    expect(Number((await told(service))[0])).toBeLessThan(60e6);
    await expectAccounted(await startServer({ port }));
  });

  test('with a full spool, by the next process', async () => {
    const [port, spool] = [await freePort(), scratchFolder()];
    const options = { to: `tcp://127.0.0.1:${port}`, spool, spoolBytes: 1e6 };
    expect((await startService(`${flood(options)} await log.close();`).exited).stderr).toMatch(
      /could not be delivered/,
    );
    expect(readdirSync(spool).reduce((size, name) => size + statSync(join(spool, name)).size, 0)).toBeLessThan(
      1e6 + 1000,
    );
    const server = await startServer({ port });
    await startService(`${open(options)} await log.close();`).exited;
    await expectAccounted(server);
  });

  test('with a full disk', async () => {
    const to = scratchFile('log.glog');
    symlinkSync('/dev/full', to);
    const service = startService(
      `${flood({ to })} await new Promise((resolve) => process.stdin.resume().on('end', resolve)); await log.close();`,
    );
    expect(Number((await told(service))[0])).toBeLessThan(60e6);
    await eventually(() => service.stderr.includes('the disk is full'));
    rmSync(to);
    service.child.stdin.end();
    await service.exited;
    expect(accounted((await readLog(to)).events)).toBe(TOTAL);
  });
});

describe('the service runs to its end with', () => {
  async function expectUnharmed(options, message) {
    const { status, stdout, stderr } = await startService(
      `${open(options)} count(0, 50_000); await sleep(300); console.log('done');`,
    ).exited;
    expect({ status, stdout }).toEqual({ status: 0, stdout: 'done\n' });
    expect(stderr).toMatch(message);
  }

  test('a collector that never answers', async () =>
    expectUnharmed({ to: await listen(() => {}) }, /50,000 events could not be delivered/));
  test('something else on the port', async () =>
    expectUnharmed({ to: await listen((socket) => socket.write('x'.repeat(99))) }, /not a gridlog collector/));
  test('a collector that sends nonsense for settings', async () => {
    const nonsense = jsonFrame(FrameKind.activations, { activations: [{ patterns: ['*'], window: 0 }] });
    await expectUnharmed({ to: await listen((socket) => socket.write(nonsense)) }, /settings that cannot be followed/);
  });
  test('a folder that does not exist', () =>
    expectUnharmed({ to: join(scratchFolder(), 'no', 'log') }, /cannot write to .*no such file/));
  test('a spool that is a file', async () =>
    expectUnharmed({ to: `tcp://127.0.0.1:${await freePort()}`, spool: scratchFile('f', '') }, /cannot use the spool/));
  test('wrong options', () =>
    expectUnharmed(
      { to: scratchFile('log'), mode: 'loud', windw: 1 },
      /mode is "loud"[^]*nearest known one is "window"/,
    ));
  test('a named pipe that nobody reads', async () => {
    const to = scratchFile('pipe');
    execFileSync('mkfifo', [to]);
    await expectUnharmed({ to }, /could not be delivered/);
  });
});

test.each([
  ['in an exit listener', `process.on('exit', () => count(0, 3));`],
  ['before a callback ends the process', `count(0, 3); log.gauge('g', { read: process.exit }); await sleep(60_000);`],
])('what is logged %s is written', async (_, script) => {
  const to = scratchFile('log.glog');
  await startService(`${open({ to, window: '100ms' })} ${script}`).exited;
  expect(await numbersIn(to)).toEqual([0, 1, 2]);
});

test('options of any kind are complained of, and never thrown at the service', async () => {
  const script = `const loop = {}; loop.loop = loop;
    createLogger({ to: loop, mode: Object.create(null), sample: Symbol(), onError: true }).info('n', { n: 1 });
    createLogger('service.log').info('n', { n: 1 });`;
  const to = scratchFile('log');
  const { status, stderr } = await startService(script, { env: { GRIDLOG_TO: to } }).exited;
  expect([status, await numbersIn(to)]).toEqual([0, [1, 1]]);
  expect(stderr).toMatch(/onError is[^]*to is[^]*mode is[^]*sample is[^]*must be an object/);
});

test('a rotated file is begun again', async () => {
  const to = scratchFile('log');
  const service = startService(`${open({ to })} count(0, 2); ${WAIT_FOR_WORD} count(2, 4);`);
  await eventually(() => existsSync(to) && statSync(to).size > 0);
  renameSync(to, `${to}.1`);
  service.child.stdin.end();
  await service.exited;
  expect([await numbersIn(`${to}.1`), await numbersIn(to)]).toEqual([
    [0, 1],
    [2, 3],
  ]);
});

test('setting the wall clock back moves the times, and not the duration', async () => {
  const to = scratchFile('log.glog');
  await startService(`${open({ to, mode: 'full', window: '100ms' })}
    const now = Date.now;
    await log.activity('a').time(() => { Date.now = () => now() - 3600e3; return sleep(300); });`).exited;
  const [start, end] = (await readLog(to)).events;
  expect(end.time - start.time).toBeLessThan(-3500e6);
  expect(end['gl.duration']).toBeGreaterThan(0.29);
});
