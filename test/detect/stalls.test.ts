import { Load } from '../../archive/load.js';
import { describeAnomaly } from '../../detect/sentence.js';
import { endAnomalies } from '../../pipeline/load-output.js';
import { analyzed, foundIn, lastOf, randomFrom, SEEDS } from '../support/detection.js';
import { at, event, repeat, span, startEngine } from '../support/events.js';
import { startRecorder } from '../support/recorder.js';

const jobs = (from, count, fields = {}) =>
  repeat(count, (i) => span(from + i, from + i + 0.2, 'job', { id: from + i, ...fields })).flat();
const inOrder = (...lists) => lists.flat().sort((a, b) => a.time - b.time);

test('a span is reported with its id while it is open, and cleared when it ends', async () => {
  const { found, alerts } = await analyzed([inOrder(jobs(0, 200), span(100.5, 140.5, 'job', { id: 'x' }))]);
  expect(found).toMatchObject([
    { kind: 'stall', from: 100.5, raisedAt: 107.5, ongoing: false, spans: [{ id: 'id=x' }] },
  ]);
  expect(alerts.map(({ message }) => message)).toEqual([
    expect.stringMatching(
      /^job on h has had a span \(id=x\) open for over 5\.\d+ s, where 200 ms is the most that is usual\.$/,
    ),
    expect.stringMatching(/^job on h had a span \(id=x\) open for over 3\d.* s, .*; it has moved on\.$/),
  ]);
});

test('a stall that the end of its log cuts off is not said to have moved on', () => {
  const load = new Load();
  const series = { activity: 'job', host: 'h', prog: '', labels: [], unit: '' };
  const open = { spans: [], count: 1, lost: false };
  const stall = { series, open, metric: 'duration', detector: 'auto', from: 0, to: 9e6, observed: 9, expected: 1 };
  load.anomalies.set('open', stall as never).set('over', { ...stall, endedAt: 9e6 } as never);
  expect([...endAnomalies(load).anomalies.values()].map((one) => describeAnomaly(one).split('; ')[1])).toEqual([
    'it was not over when the log ended.',
    'it has moved on.',
  ]);
});

test('spans that hang together are one anomaly, and a later one is another, though the first never end', async () => {
  const starts = [
    ...repeat(30, (i) => event(100 + i / 10, 'job.start', { id: `x${i}` })),
    event(200, 'job.start', { id: 'y' }),
  ];
  const found = await foundIn(inOrder(jobs(0, 300), starts));
  expect(found.map(({ message, ongoing }) => [/had (.*) open/.exec(message)[1], ongoing])).toEqual([
    ['30 spans (id=x0; id=x1; id=x2; …)', true],
    ['a span (id=y)', true],
  ]);
});

test('a second stall is found as soon as the first', async () => {
  const found = await foundIn(
    inOrder(jobs(0, 400), span(100, 160, 'job', { id: 'x' }), span(300, 312, 'job', { id: 'y' })),
  );
  expect(found.map(({ kind, raisedAt }) => [kind, raisedAt])).toEqual([
    ['stall', 107],
    ['stall', 307],
  ]);
});

test('an end that never comes is given up after an hour', async () => {
  const [stall] = await foundIn(inOrder(jobs(0, 3800), [event(100, 'job.start', { id: 'x' })]));
  expect(stall).toMatchObject({ ongoing: false, message: expect.stringMatching(/no end came/) });
});

test.each([
  ['an idle service', [inOrder(jobs(0, 100), jobs(5000, 100))]],
  [
    'a log that ends in the midst of a span, beside one that goes on',
    [[...jobs(0, 100), event(100, 'job.start', { id: 'x' })], jobs(0, 300, { host: 'k' })],
  ],
  [
    'a start that is dated hours ago',
    [
      [
        ...jobs(0, 100),
        event(-9000, 'job.start', { id: 'x' }),
        ...jobs(100, 2),
        event(102, 'job.end', { id: 'x', 'gl.duration': 0.2 }),
      ],
    ],
  ],
  [
    'a transfer that is long but moving',
    [
      inOrder(
        repeat(70, (i) => span(i, i + 0.5, 'transfer', { guid: i })).flat(),
        [event(80, 'transfer.start', { guid: 'big' })],
        jobs(80, 100, { guid: 'big' }),
      ),
    ],
  ],
  [
    'a file that says at its start how large it is',
    [
      [
        ...repeat(70, (i) => span(i, i + 0.5, 'copy', { bytes: 5e7 })).flat(),
        ...span(80, 180, 'copy', { bytes: 1e10 }),
      ],
    ],
  ],
])('%s is no stall', async (_, logs) => {
  expect((await analyzed(logs)).found).toEqual([]);
});

test.each(SEEDS)('durations that vary a thousandfold are no stalls, with seed %i', async (seed) => {
  const { factor } = randomFrom(seed);
  const events = inOrder(...repeat(2000, (i) => span(i * 5, i * 5 + factor(1.5), 'job', { id: i })));
  expect((await foundIn(events)).filter(({ kind }) => kind === 'stall')).toEqual([]);
});

describe('on a server', () => {
  function hanging(fields) {
    const run = startEngine();
    run.tick(0, { connected: ['s'] });
    for (let second = 0; second < 100; second++) {
      run.send(jobs(second, 1));
      run.tick(second + 1);
    }
    run.send([event(100, 'job.start', fields)]);
    let second = 100;
    return { ...run, wait: (seconds, presence) => repeat(seconds, (i) => run.tick(++second, i === 0 ? presence : {})) };
  }

  test('a sender that falls silent in a span stalls, and that is over when it goes', () => {
    const run = hanging({ 'span.id': 7 });
    run.wait(10);
    expect(run.alerts).toMatchObject([{ state: 'firing', at: at(107) }]);
    run.wait(2, { disconnected: ['s'] });
    expect(run.alerts[1]).toMatchObject({
      state: 'resolved',
      message: expect.stringMatching(/span\.id=7.*no end came/),
    });
  });

  test('a stall outlasts a restart, unless its sender never comes back', () => {
    const [back, gone] = [hanging({ 'span.id': 7 }), hanging({ 'span.id': 7 })];
    for (const run of [back, gone]) {
      run.wait(10);
      run.wait(5, { after: 'start' });
    }
    back.wait(100, { connected: ['s'] });
    expect(back.alerts).toMatchObject([{ state: 'firing' }]);
    gone.wait(100);
    expect(gone.alerts[1]).toMatchObject({ state: 'resolved', message: expect.stringContaining('no end came') });
  });

  test.each([
    ['a service that has gone', { 'span.id': 7 }, 0],
    ['a script, which connects anew for the end', { guid: 'nightly' }, 1],
  ])('the span of %s', (_, fields, stalls) => {
    const run = hanging(fields);
    run.wait(60, { disconnected: ['s'] });
    expect(run.alerts).toHaveLength(stalls);
  });
});

test.each(['summary', 'sampled', 'full'])('the library in %s mode shows a stall, and not a pause', async (mode) => {
  const { log, wait, events } = startRecorder({ mode });
  const work = (guid, seconds) => {
    const write = log.child({ guid }).activity('disk.write');
    const started = write.start();
    wait(seconds);
    write.end(started, 1000);
  };
  repeat(300, () => work('usual', 0.3));
  wait(60);
  work('stuck', 30);
  repeat(100, () => work('usual', 0.3));
  const { anomalies, alerts } = await analyzed([events()]);
  expect(lastOf(anomalies)).toMatchObject([
    { kind: 'stall', from: 150, raisedAt: 157, spans: [{ guid: 'stuck' }], ongoing: false },
  ]);
  expect(alerts).toHaveLength(2);
});
