import { readLog } from '../support/events.js';
import { freePort, gridlog, startGridlog, startServer } from '../support/processes.js';
import { eventually, scratchFile, scratchFolder } from '../support/scratch.js';

test('two emits make a span, with typed fields', async () => {
  const server = await startServer();
  const emit = (...words) =>
    startGridlog(['emit', ...words], { env: { ...process.env, GRIDLOG_TO: server.to } }).exited;
  await emit('backup.start', 'guid=007');
  expect(await emit('backup.end', 'guid=007', 'bytes=4096', 'file=a b=c', '--level', 'debug')).toMatchObject({
    status: 0,
    stdout: '',
    stderr: '',
  });
  await eventually(async () =>
    expect(await server.sql('SELECT activity, guid, value, fields FROM spans')).toEqual([
      { activity: 'backup', guid: '007', value: 4096, fields: '{"file":"a b=c"}' },
    ]),
  );
});

test('emit fails when its event is lost, and not when it is spooled', async () => {
  const words = ['emit', 'x', '--to', `tcp://127.0.0.1:${await freePort()}`];
  expect(await gridlog(...words)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/1 event could not be delivered/),
  });
  expect(await gridlog(...words, '--spool', scratchFolder())).toMatchObject({ status: 0 });
});

test.each([
  [['emit', 'x', 'novalue'], /write it as key=value/],
  [['emit', 'x', '--to', 'localhost:14380'], /not tcp:\/\/host:port/],
  [['run', 'x', 'true'], /-- COMMAND/],
  [['run', '--', 'true', 'x'], /-- COMMAND/],
])('%j is bad usage', async (words, message) => {
  expect(await gridlog(...words)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

test.each([
  [
    'succeeds',
    ['sh', '-c', 'sleep 0.2; echo "$0"', '--to $(x)'],
    { status: 0, stdout: '--to $(x)\n' },
    { status: 0, exit: 0 },
  ],
  ['fails', ['sh', '-c', 'exit 3'], { status: 3 }, { status: -3, exit: 3 }],
  ['is killed', ['sh', '-c', 'kill -9 $$'], { status: 137 }, { status: -137, signal: 'SIGKILL' }],
  ['does not exist', ['no-such-command'], { status: 127 }, { status: -127, error: 'no such file or folder' }],
])('run times a command that %s, and passes on its status', async (_, command, outcome, fields) => {
  const to = scratchFile('log.glog');
  expect(await gridlog('run', 'job', 'dest=tape', '--to', to, '--', ...command)).toMatchObject(outcome);
  const [start, end] = (await readLog(to)).events;
  expect(end).toMatchObject({
    name: 'job.end',
    command: command[0],
    dest: 'tape',
    'span.id': start['span.id'],
    ...fields,
  });
  expect(end['gl.duration']).toBeGreaterThan(outcome.status === 0 ? 0.2 : 0);
});

test('run passes a signal on to the command, however early it comes', async () => {
  const command = ['sh', '-c', 'kill $PPID; exec sleep 20'];
  expect((await gridlog('run', 'job', '--to', scratchFile('log'), '--', ...command)).status).toBe(143);
});
