import fc from 'fast-check';
import { shareBusyTime } from '../../archive/busy-time.js';
import { MAX_OPEN_SPANS } from '../../instrument/open-spans.js';
import { Summary } from '../../summarize/summary.js';
import { at, repeat } from '../support/events.js';
import { startRecorder } from '../support/recorder.js';
import { expectSameSummary } from '../support/summaries.js';

/** The windows as the archive would hold them. */
function stored({ windows, busy }) {
  const rows = new Map();
  const row = ({ activity }, start) =>
    rows.get(`${activity} ${start}`) ?? rows.set(`${activity} ${start}`, new Summary()).get(`${activity} ${start}`);
  for (const { series, start, summary } of windows) row(series, start).merge(summary);
  for (const { series, ...stretch } of busy.filter(({ into }) => into === 'windows'))
    for (const [start, share] of shareBusyTime([stretch], series.window, series.step)) row(series, start).busy += share;
  return rows;
}

const total = ({ windows }, figure) => windows.reduce((sum, { summary }) => sum + summary[figure], 0);
const named = (events, name) => events.filter((event) => event.name === name);

const step = fc.record({
  pause: fc.oneof({ arbitrary: fc.nat(40_000), weight: 20 }, fc.constant(0), fc.nat(3e6)),
  blocked: fc.boolean(),
  starts: fc.boolean(),
  which: fc.nat(100),
  value: fc.option(fc.nat(), { nil: undefined }),
  fails: fc.nat(9).map((draw) => draw === 0),
});

function play(steps, options, modes = []) {
  const run = startRecorder(options);
  const open = [];
  steps.forEach(({ pause, blocked, starts, which, value, fails }, i) => {
    if (blocked) run.clock.time += pause;
    else run.wait(pause / 1e6);
    if (modes.length > 0) run.configure({ ...options, mode: modes[i % modes.length] });
    if (starts || open.length === 0) {
      const activity = run.log.child({ guid: `g${which % 3}` }).activity(which % 2 ? 'read' : 'write');
      return open.push([activity, activity.start()]);
    }
    const [[activity, started]] = open.splice(which % open.length, 1);
    if (fails) activity.fail(started, 'no', value);
    else activity.end(started, value);
  });
  run.wait(0.0001);
  for (const [activity, started] of open) activity.end(started);
  return stored(run.collected());
}

test.each([
  ['summary mode', { mode: 'summary' }],
  ['summary mode with shorter windows', { mode: 'summary', window: '200ms' }],
  ['sampled mode', { mode: 'sampled', sample: 4 }],
  ['a mode that keeps changing', { sample: 4 }, ['full', 'summary', 'summary', 'sampled', 'full']],
])('the summaries made in %s equal those made from the full trace', (_, options, modes = []) => {
  fc.assert(
    fc.property(fc.array(step, { minLength: 50, maxLength: 300 }), (steps) => {
      const [ours, fromTrace] = [play(steps, options, modes), play(steps, { mode: 'full' })];
      expect([...ours.keys()].sort()).toEqual([...fromTrace.keys()].sort());
      for (const [key, summary] of fromTrace)
        expectSameSummary(ours.get(key), summary, ['open', 'openSince', 'openAt']);
    }),
    { numRuns: 40 },
  );
});

test('there is one summary a window for each activity and set of child fields', () => {
  const run = startRecorder();
  for (let i = 0; i < 2000; i++, run.wait(0.001))
    run.log
      .child({ guid: `g${i % 2}` })
      .activity('read')
      .time(() => {}, 5);
  expect(run.events().map(({ name, guid, count }) => `${name} ${guid} ${count}`)).toEqual(
    repeat(4, (i) => `read.summary g${i % 2} 500`),
  );
});

test('a stall shows in summary mode', () => {
  const run = startRecorder();
  const read = run.log.activity('read');
  run.wait(0.5);
  read.start();
  run.wait(1);
  read.start();
  run.wait(1.6);
  expect(
    run
      .events()
      .map((summary) => [
        summary.count,
        summary.open,
        Math.round(summary['open.seconds'] * 10),
        summary.busy,
        summary.unfinished,
      ]),
  ).toEqual([
    [0, 1, 5, 0.5, 0],
    [0, 2, 15, 1.5, 0],
    [0, 2, 25, 2, 0],
    [0, 0, 0, 0, 2],
  ]);
});

test('sampling aims at its target, adapts to the rate, and keeps every failure', () => {
  const run = startRecorder({ mode: 'sampled', sample: 100 });
  const read = run.log.activity('read');
  const rates = [20_000, 20_000, 1000, 1000, 10, 10];
  for (const rate of rates) {
    for (let i = 0; i < rate; i++, run.wait(1 / rate)) read[i % 1000 === 7 ? 'fail' : 'end'](read.start());
  }
  const ends = named(run.events(), 'read.end');
  const kept = rates.map(
    (_, second) =>
      2 * ends.filter(({ time, status }) => status === 0 && Math.floor((time - at(0)) / 1e6) === second).length,
  );
  expect(Math.max(...kept)).toBeLessThan(135);
  expect([kept[1], kept[3]].every((events) => events >= 90 && events <= 104)).toBe(true);
  expect(kept[5]).toBe(18);
  expect(ends.filter(({ status }) => status < 0)).toHaveLength(44);
  const collected = run.collected();
  expect([total(collected, 'count'), total(collected, 'errors'), collected.spans.length]).toEqual([
    42_020,
    44,
    ends.length,
  ]);
});

describe.each(['summary', 'sampled', 'full'])('in %s mode', (mode) => {
  test('an abandoned span is unfinished, and a second end does nothing', () => {
    const run = startRecorder({ mode });
    const read = run.log.activity('read');
    const [first, second] = [read.start(), read.start()];
    read.abandon(first);
    read.end(second, 1);
    const third = read.start();
    for (const stale of [first, second, undefined, -5, 1e12]) read.end(stale, 100);
    read.end(third, 2);
    const collected = run.collected();
    expect(['count', 'unfinished', 'unmatchedEnds'].map((figure) => total(collected, figure))).toEqual([2, 1, 0]);
    expect(collected.windows[0].summary.value.sum).toBe(3);
  });

  test("the size in a child's fields is no span's value", () => {
    const run = startRecorder({ mode });
    const read = run.log.child({ bytes: 5e9 }).child({ guid: 'g' }).activity('read');
    read.fail(read.start());
    read.end(read.start(), 3);
    expect(run.collected().windows[0].summary.value).toMatchObject({ count: 1, sum: 3 });
  });

  test.each([-3600, 3600])('a step of the wall clock by %d s changes no duration', (seconds) => {
    const run = startRecorder({ mode });
    const read = run.log.activity('read');
    const started = read.start();
    run.clock.pendingStep = seconds * 1e6;
    run.clock.time += 1.5e6;
    read.end(started);
    const { windows, oddities } = run.collected();
    const { summary } = windows.find((window) => window.summary.count > 0);
    expect([summary.duration.sum, summary.lastEnd, oddities]).toEqual([1.5e6, at(seconds + 1.5), {}]);
  });
});

test('a span that started while off stays off, and one that started while on is finished', () => {
  const run = startRecorder({ mode: 'off' });
  const read = run.log.activity('read');
  const unseen = read.start();
  run.configure({ mode: 'full' });
  const seen = read.start();
  read.end(unseen);
  run.configure({ mode: 'off' });
  read.end(seen);
  expect(run.events().map(({ name }) => name)).toEqual(['read.start', 'read.end']);
});

test('a span that started before full mode came is written, and counted once', () => {
  const run = startRecorder();
  const job = run.log.activity('job');
  const started = job.start();
  run.configure({ mode: 'full' });
  job.fail(started, 'disk full');
  const collected = run.collected();
  expect([collected.spans, total(collected, 'count')]).toMatchObject([[{ status: -1 }], 1]);
});

test('spans that are never ended cannot pile up', () => {
  const run = startRecorder();
  const read = run.log.activity('read');
  for (let i = 0; i <= MAX_OPEN_SPANS; i++) read.start();
  run.wait(1);
  const [first] = run.events();
  expect([first.open < MAX_OPEN_SPANS, first.open + first.unfinished]).toEqual([true, MAX_OPEN_SPANS + 1]);
  expect(run.problems).toEqual([expect.stringMatching(/open at once/)]);
});

test('time passes on results and errors, sync or async', async () => {
  const run = startRecorder({ mode: 'full' });
  const job = run.log.activity('job', { value: 'rows', unit: 'rows' });
  const failure = new Error('no');
  expect(
    job.time(
      () => (run.wait(1), 'abc'),
      (text) => text.length,
    ),
  ).toBe('abc');
  expect(await job.time(async () => (await null, run.wait(2), 7), 9n)).toBe(7);
  expect(() =>
    job.time(() => {
      throw failure;
    }),
  ).toThrow(failure);
  await expect(job.time(() => Promise.reject(failure))).rejects.toBe(failure);
  expect(
    job.time(
      () => null,
      (nothing) => nothing.length,
    ),
  ).toBeNull();
  expect(
    run
      .collected()
      .spans.map(({ start, end, value, status, fields }) => [(end - start) / 1e6, value, status, fields.get('error')]),
  ).toEqual([
    [1, 3, 0, undefined],
    [2, 9, 0, undefined],
    [0, NaN, -1, 'no'],
    [0, NaN, -1, 'no'],
    [0, NaN, 0, undefined],
  ]);
});

test('time passes on a promise that is given in place of a function, and a result that cannot be looked into', async () => {
  const run = startRecorder({ mode: 'full' });
  const [job, strict] = [run.log.activity('job'), new Proxy({}, { get: () => JSON.parse('{') })];
  expect(await job.time(Promise.resolve(7))).toBe(7);
  expect(job.time(() => strict) === strict).toBe(true);
  expect(run.collected().spans).toMatchObject([{ status: 0 }, { status: 0 }]);
  expect(run.problems).toEqual([expect.stringContaining('no function')]);
});
