import { gridlog, gridlogJson, startGridlog, startServer } from '../support/processes.js';
import { event, span, spansAtRates, textOf } from '../support/events.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';

const EXAMPLE = 'examples/gridftp-transfer.log.gz';
const WORKED = [10, 12, 11, 9, 10, 12, 8, 11, 10, 11, 12, 4, 10, 11, 13, 7.9, 10, 6, 6, 10];

describe('analyze', () => {
  test('finds the totals and the slowdowns in a real GridFTP log', async () => {
    const { inputs, activities, anomalies } = await gridlogJson('analyze', EXAMPLE);
    expect(inputs).toMatchObject([{ file: EXAMPLE, format: 'gridftp', events: 1826, rejected: 0 }]);
    expect(activities).toMatchObject([
      {
        name: 'gridftp.transfer',
        count: 1826,
        errors: 0,
        unfinished: 0,
        valueSum: 22_925_017_088,
        durationSum: expect.closeTo(1606.351, 3),
      },
    ]);
    // When each fault was injected.
    const faults = ['08:57', '10:50', '12:32', '15:56', '17:50', '19:24', '20:44', '22:12', '23:50'];
    expect(
      anomalies.map(({ from }, i) => Math.abs(Date.parse(from) - Date.parse(`2026-12-21T10:${faults[i]}Z`)) < 3000),
    ).toEqual(faults.map(() => true));
  });

  test('reports to a person', async () => {
    const { stdout } = await gridlog('analyze', EXAMPLE);
    expect(stdout).toMatch(/gridftp\.transfer +1,826 +0 +22\.9 GB .* [▁-█]{40}\n/);
    expect(stdout).toMatch(/22,925,017,088 bytes/);
    expect(stdout).toMatch(
      /10:08:57 +[0-9a-f]{8} +gridftp\.transfer on dtn02\.example\.org .* ran at 1\.83 MB\/s for 30\.5 s, 90% below the usual/,
    );
  });

  test('takes the detector, the training and the window from flags', async () => {
    const file = scratchFile('a.bp', textOf(spansAtRates(WORKED)));
    expect((await gridlogJson('analyze', file, '--detector', 'msd-su', '--train', '10')).anomalies).toMatchObject([
      { detector: 'msd-su', from: '2026-03-02T10:00:11.000000Z', to: '2026-03-02T10:00:19.000000Z' },
    ]);
    expect((await gridlogJson('analyze', file, '--window', '5s', '--train', '3')).activities[0].windowsJudged).toBe(1);
  });

  test('shows loose ends and bad lines, and keeps escape codes from the terminal', async () => {
    const text = textOf([...span(0, 1, 'a\u001b[2J'), event(2, 'b.start'), event(3, 'c.end')]);
    const run = startGridlog(['analyze', '-']);
    run.child.stdin.end(`${text}\u001b[31m\n`);
    const { status, stdout, stderr } = await run.exited;
    expect(status).toBe(0);
    expect(stdout).toMatch(/1 rejected[^]*b: 1 unfinished[^]*c: 1 unmatched end/);
    expect(stderr).toMatch(/^gridlog: -:5: .* line skipped\n$/);
    expect(stdout + stderr).not.toContain('\u001b');
  });
});

test('detect gives a row for each row, empty values and repeated times included', async () => {
  const rows = WORKED.map((value, i) => `t${i >> 1},${value}`);
  const file = scratchFile('s.csv', ['timestamp,value', ...rows.slice(0, 3), 't1,', ...rows.slice(3)].join('\n'));
  const lines = (await gridlog('detect', file, '--detector', 'msd-su', '--train', '10', '--scores')).stdout
    .trim()
    .split('\n');
  expect([lines.length, lines[0], lines[4]]).toEqual([22, 'timestamp,value,score,anomaly', 't1,,0,0']);
  expect(lines.flatMap((line, i) => (line.endsWith(',1') ? i - 1 : []))).toEqual([12, 15, 18, 19]);
});

test('detect reads other separators, and does not judge a row of totals', async () => {
  const file = scratchFile('s.csv', 'Value;Time\n1;t1\n2;t2\n9;t3\n12;Total\n');
  const { stdout, stderr } = await gridlog('detect', file, '--detector', 'msd-su', '--train', '2', '--json');
  expect(JSON.parse(stdout)).toMatchObject([{ timestamp: 't3', value: 9 }]);
  expect(stderr).toMatch(/s\.csv:5: the time is "Total"/);
});

describe('bad usage or input gives one line and exit 2', () => {
  async function expectRefusal(words, message) {
    const { status, stdout, stderr } = await gridlog(...words);
    expect({ status, stdout, lines: stderr.split('\n').length - 1 }).toEqual({ status: 2, stdout: '', lines: 1 });
    expect(stderr).toMatch(message);
  }

  test.each([
    ['a missing file', () => ['analyze', EXAMPLE, 'nowhere.log'], /nowhere\.log: no such file/],
    ['an empty folder', () => ['analyze', scratchFolder()], /holds no file/],
    ['an empty file', () => ['analyze', scratchFile('e', '')], /no events/],
    [
      'an unknown format',
      () => ['analyze', scratchFile('x', 'hello\nworld')],
      /unknown format\. Its first line is "hello"\. gridlog reads/,
    ],
    ['only bad lines', () => ['analyze', scratchFile('x', 'ts=x event=y')], /x:1: ts is "x"/],
    ['a bad window', () => ['analyze', EXAMPLE, '--window', 'soon'], /100ms to 1d/],
    ['a bad detector', () => ['analyze', EXAMPLE, '--detector', 'x'], /msd-su/],
    ['an unknown command', () => ['analyse'], /Did you mean analyze/],
    [
      'a bad configuration',
      () => ['serve', '--config', scratchFile('c.yaml', 'windw: 1s')],
      /c\.yaml:1: unknown key "windw"/,
    ],
    ['a missing configuration', () => ['analyze', EXAMPLE, '--config', 'no.yaml'], /no\.yaml: no such file/],
    ['a file for a data folder', () => ['serve', '--data', scratchFile('f', '')], /cannot use the data folder/],
    ['an open address', () => ['serve', '--data', scratchFolder(), '--listen', '0.0.0.0:0'], /--insecure/],
    ['Kafka with no database', () => ['serve', '--kafka', '9092'], /needs PostgreSQL/],
    ['a role with no Kafka', () => ['serve', '--role', 'web'], /add --kafka/],
    ['an unknown role', () => ['serve', '--role', 'boss'], /collector, worker, web/],
    ['no archive', () => ['sql', 'SELECT 1', '--data', scratchFolder()], /no archive in/],
    [
      'a CSV file with other columns',
      () => ['detect', scratchFile('s.csv', 'a;b\n1;2'), '--scores'],
      /columns timestamp and value/,
    ],
  ])('%s', (_, words, message) => expectRefusal(words(), message));

  test('a port or a data folder in use, or a bad query', async () => {
    const { port, data } = await startServer();
    const serve = (...words) => ['serve', '--data', scratchFolder(), '--listen', '0', '--http', '0', ...words];
    await expectRefusal(serve('--listen', `127.0.0.1:${port}`), /port is in use; choose another address with --listen/);
    await expectRefusal(serve('--http', `127.0.0.1:${port}`), /port is in use; choose another address with --http/);
    await expectRefusal(serve('--data', data), /another gridlog server is using it/);
    await expectRefusal(['sql', 'SELECT * FROM spanz', '--data', data], /no such table: spanz; the views are events/);
  });
});
