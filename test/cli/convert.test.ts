import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { at, event, framesOf, readLog, repeat, span, spansAtRates, textOf } from '../support/events.js';
import { gridlog, gridlogJson, startGridlog } from '../support/processes.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';
import { SAMPLES } from '../support/text.js';

test('binary goes to JSON lines and back with every value as it was', async () => {
  const int64 = fc
    .bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n })
    .map((big) => (Number.isSafeInteger(Number(big)) ? Number(big) : big));
  const value = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.double().filter((number) => !Object.is(number, -0)),
    int64,
    fc.constantFrom('NaN', ':12345678901234567', '7'),
  );
  const fields = fc.dictionary(
    fc.constantFrom('a', 'duration', 'bytes', 'guid', 'prog', 'msg', 'fields', '"\n'),
    value,
    { noNullPrototype: true },
  );
  const events = fc.sample(fields, 400).map((own, i) => event(i / 1e6, 'x "y"', own));
  const [first, json, again] = [
    scratchFile('a.glog', Buffer.concat(framesOf(events))),
    scratchFile('b.jsonl.gz'),
    scratchFile('c.glog'),
  ];
  expect([await gridlog('convert', first, '-o', json), await gridlog('convert', json, '-o', again)]).toMatchObject(
    repeat(2, { status: 0, stderr: '' }),
  );
  expect(await readLog(again)).toMatchObject({ format: 'binary', events: (await readLog(first)).events });
});

test('convert merges by time after it has put a clock right, and chooses events', async () => {
  const logOf = (host, offset) => scratchFile(host, textOf(repeat(6, (i) => event(i + offset, 'x', { host, i }))));
  const range = ['--tz', 'Europe/Berlin', '--since', '2026-03-02 11:00:01', '--until', '2026-03-02 11:00:04'];
  const { stdout, stderr } = await gridlog(
    'convert',
    logOf('a', 0),
    logOf('b', 60),
    '--shift',
    'b=-59.5s',
    '--shift',
    'c=1s',
    '--where',
    'i != 2',
    ...range,
  );
  expect(stdout.match(/\d\d\.\d|host=./g).join(' ')).toBe('01.0 host=a 01.5 host=b 03.0 host=a 03.5 host=b');
  expect(stderr).toContain('no event is of the host "c"');
});

test('CSV has a column for every field, and no cell that a spreadsheet would run', async () => {
  const log = scratchFile(
    'a.glog',
    Buffer.concat(framesOf([event(0, '=x', { a: '+1', b: -1 }), event(1, 'y', { '@c': 'p,"q"\n' })])),
  );
  expect((await gridlog('convert', log, '--to', 'csv')).stdout).toBe(
    `time,event,level,host,a,b,'@c\r\n2026-03-02T10:00:00.000000Z,'=x,info,h,'+1,-1,\r\n2026-03-02T10:00:01.000000Z,y,info,h,,,"p,""q""\n"\r\n`,
  );
});

test('an output never replaces an input, and a failure leaves the last output as it was', async () => {
  const [log, out] = [scratchFile('a.log', SAMPLES.xferlog), scratchFile('out.csv', 'before')];
  for (const words of [
    [log, '-o', log],
    [log, '--rejected', log],
    [scratchFile('b', 'nonsense'), '-o', out],
  ])
    expect((await gridlog('convert', ...words)).status).toBe(2);
  expect([log, out].map((path) => readFileSync(path, 'utf8'))).toEqual([SAMPLES.xferlog, 'before']);
});

test('summarize prints windows, with late spans in their own', async () => {
  const log = scratchFile(
    'log',
    textOf([...spansAtRates(repeat(20, 100), 'io', { user: 'u' }), ...span(1, 2, 'io', { user: 'u' }, { bytes: 7 })]),
  );
  const windows = await gridlogJson('summarize', log, '--window', '10s', '--by', 'user');
  expect(windows).toMatchObject([
    { time: '2026-03-02T10:00:00.000000Z', labels: { user: 'u' }, count: 11, value_sum: 507 },
    { count: 10, rate: 100 },
  ]);
  expect(
    (await gridlog('summarize', log, '--window', '10s', '--where', 'count == 10', '--tz', '+02:00')).stdout,
  ).toMatch(/longest\n2026-03-02 12:00:10 +io +10 +0 +500 B +100 B\/s.*\n$/);
});

test('a folder of rotated logs gives what the whole log does, and a stray file is named', async () => {
  const [folder, events] = [scratchFolder(), spansAtRates([...repeat(100, (i) => 1000 + (i % 5)), ...repeat(20, 100)])];
  mkdirSync(join(folder, 'old'));
  for (let i = 0; i < 16; i++)
    writeFileSync(
      join(folder, i < 15 ? `old/x.log.${15 - i}.gz` : 'x.log'),
      (i < 15 ? gzipSync : String)(textOf(events.slice(15 * i, 15 * i + 15))),
    );
  writeFileSync(join(folder, 'README'), 'These are logs.');
  const [set, whole] = [
    await gridlogJson('analyze', folder, join(folder, 'x.log')),
    await gridlogJson('analyze', scratchFile('log', textOf(events))),
  ];
  expect([set.activities, set.anomalies, whole.anomalies.length]).toEqual([whole.activities, whole.anomalies, 1]);
  expect(set.inputs.flatMap(({ problems }) => problems)).toEqual([
    expect.stringMatching(/README: unknown format; file skipped/),
  ]);
});

test('bad lines are named and saved, also from standard input and from a log that is large enough for a thread', async () => {
  const good = `ts=${at(0)} event=x pad=${'p'.repeat(1000)}\n`;
  for (const count of [1, 33_000]) {
    const [text, rejected] = [`${good.repeat(count)}ts=never event=x\n${good}`, scratchFile('rejected')];
    const run = startGridlog(['analyze', count > 1 ? scratchFile('log', text) : '-', '--rejected', rejected, '--json']);
    run.child.stdin.end(count > 1 ? '' : text);
    const { stdout, stderr } = await run.exited;
    expect(JSON.parse(stdout).inputs).toMatchObject([{ events: count + 1, rejected: 1 }]);
    expect([stderr, readFileSync(rejected, 'utf8')]).toEqual([
      expect.stringContaining(`:${count + 1}: ts is "never"`),
      'ts=never event=x\n',
    ]);
  }
});

test.each(['Dear diary', 'Mar  2 10:00:10 a sshd[9]: Connection closed'])(
  'with nothing usable, it shows the first line and the known formats',
  async (line) => {
    const { status, stderr } = await gridlog('analyze', scratchFile('log', `\n${line}\n`));
    expect([status, stderr]).toEqual([2, expect.stringMatching(/first line is "[DM].*xferlog, dCache/)]);
  },
);

test("detect gives the same for a spreadsheet's file as for the clean one", async () => {
  const rows = repeat(40, (i) => [new Date(Date.UTC(2026, 2, 1 + i)), i === 35 ? 9000.5 : 1000.25 + (i % 3)]);
  const scores = async (head, row) =>
    (
      await gridlogJson(
        'detect',
        scratchFile('a.csv', [head, ...rows.map(row)].join('\r\n')),
        '--train',
        '20',
        '--scores',
      )
    ).map(({ value, score }) => [value, score]);
  expect(
    await scores(
      '\ufeffLoad, by day\r\nDate;Load (%)',
      ([day, value]) => `${day.toLocaleDateString('en-GB', { timeZone: 'UTC' })};${value.toLocaleString('de-DE')}`,
    ),
  ).toEqual(await scores('timestamp,value', ([day, value]) => `${day.toISOString()},${value}`));
});

test('a filter on a field that no event has names the nearest', async () => {
  const log = scratchFile('log', 'ts=2026-03-02T10:00:00Z event=e streams=4');
  expect((await gridlog('convert', log, '--where', 'stream > 1')).stderr).toContain(
    '"stream"; the nearest is "streams"',
  );
  expect((await gridlog('convert', log, '--where', 'streams > 9')).stderr).toBe('');
});
