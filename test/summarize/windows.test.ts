import { DEFAULT_SETTINGS } from '../../pipeline/settings.js';
import { at, repeat, runEngine, span, spansAtRates, startEngine } from '../support/events.js';

const YEAR = 365 * 86_400;
const instant = (second, fields) => span(second, second, 'x', fields);
const closed = ({ windows }) =>
  windows.map(({ start, summary, timing }) => `${(start - at(0)) / 1e6}:${summary.count}:${timing}`);
const steady = (from, count) => repeat(count, (i) => instant(from + i)).flat();

test('a span counts where it ends, and its busy time is shared', () => {
  const run = runEngine([...span(0.5, 2.25, 'x'), ...span(2.5, 3, 'x')]);
  expect(closed(run)).toEqual(['2:1:onTime', '3:1:onTime']);
  expect(run.windows.map(({ summary }) => summary.busy)).toEqual([750_000, 0]);
  expect(run.busy).toMatchObject([{ from: at(0.5), to: at(2), spans: 1, into: 'windows' }]);
});

test('labels split a series, also when only the start has them, and a guid does not', () => {
  const events = [
    ...span(0, 0.1, 'x', { guid: 'a' }, { dest: 'p' }),
    ...span(0, 0.1, 'x', { guid: 'b', dest: 'p' }, { dest: undefined }),
    ...instant(0.2),
  ];
  delete events[3].dest;
  const { windows } = runEngine(events, { by: ['dest'] });
  expect(windows.map(({ series, summary }) => [series.labels, summary.count])).toEqual([
    [[['dest', 'p']], 2],
    [[], 1],
  ]);
});

test('a window waits for the lateness, and what comes after is late but not lost', () => {
  const run = startEngine();
  run.send([...steady(0, 3), ...instant(2.9), ...instant(0.5)]);
  expect(closed(run)).toEqual([]);
  run.send([...steady(3, 2), ...instant(0.6), ...instant(5)]);
  expect(closed(run)).toEqual(['0:2:onTime', '1:1:onTime', '0:1:late', '2:2:onTime']);
  expect(run.windows[2].judgement).toBeUndefined();
});

test.each([
  ['first', 0],
  ['in the middle', 5],
])('a span stamped years ahead, %s, leaves the rest on time', (_, place) => {
  const events = steady(0, 10);
  events.splice(place * 2, 0, ...instant(3 * YEAR));
  expect(closed(runEngine(events))).toEqual([...repeat(10, (i) => `${i}:1:onTime`), `${3 * YEAR}:1:future`]);
});

test('after a clock that was wrong for a while is put right, windows are judged again', () => {
  const run = runEngine([...steady(0, 10), ...steady(YEAR, 10), ...steady(20, 30)]);
  expect(closed(run).filter((window) => /^4\d:/.test(window))).toEqual(repeat(10, (i) => `${40 + i}:1:onTime`));
  expect(run.windows.reduce((sum, { summary }) => sum + summary.count, 0)).toBe(50);
});

test('the slower of two streams holds their series open, until it falls silent', () => {
  const run = startEngine();
  run.tick(0);
  run.send(instant(0.1), 'slow');
  run.send(steady(0, 6), 'fast');
  run.send(instant(0.9), 'slow');
  expect(closed(run)).toEqual([]);
  run.tick(3);
  expect(closed(run)[0]).toBe('0:3:onTime');
});

test('ticks close the windows of a stream that has gone quiet, whatever its clock says', () => {
  const run = startEngine();
  run.tick(YEAR);
  run.send(instant(0.5));
  run.tick(YEAR + 2);
  expect(closed(run)).toEqual([]);
  run.tick(YEAR + 4);
  expect(closed(run)).toEqual(['0:1:onTime']);
});

test('a window in the future is stored without waiting for it', () => {
  const run = startEngine();
  run.tick(0);
  run.send([...instant(YEAR), ...instant(0.5)]);
  run.tick(1);
  expect(closed(run)).toEqual([`${YEAR}:1:future`]);
});

test('time with no work is a gap, not a window', () => {
  const events = spansAtRates(repeat(100, 10)).filter(({ time }) => time < at(70) || time > at(90));
  const run = runEngine(events);
  expect([run.windows.length, run.anomalies]).toEqual([80, []]);
});

test('a window that was stored at a stop is judged whole when it closes', () => {
  const run = startEngine({ window: 60e6, train: 2 });
  run.send([0, 60, 120].flatMap((second) => span(second, second + 1, 'x', {}, { bytes: 10 })));
  run.engine.push({ kind: 'flush' });
  run.tick(5000, { after: 'start' });
  run.send(span(130, 131, 'x', {}, { bytes: 10 }));
  run.drain();
  expect(closed(run)).toEqual(['0:1:open', '60:1:open', '120:1:open', '0:0:onTime', '60:0:onTime', '120:1:onTime']);
  expect(run.windows.at(-1).judgement.verdict.baseline.expected).toBe(10);
});

test('a slowdown is found in sliding windows', () => {
  const rates = [...repeat(80, (i) => 1000 + (i % 7)), ...repeat(40, 200)];
  const { anomalies } = runEngine(spansAtRates(rates), { window: 4e6, slide: 1e6 });
  expect(new Set(anomalies.map(({ id }) => id)).size).toBe(1);
  expect(anomalies[0].raisedAt).toBeGreaterThan(at(80));
  expect(anomalies[0].raisedAt).toBeLessThan(at(100));
});

test('a series that has long been idle makes room for a new one', () => {
  const run = startEngine({ limits: { series: 1, openSpans: 10 } });
  run.tick(0);
  run.send(span(0, 0.5, 'old'));
  for (const days of [1, 39, 42]) {
    run.tick(days * 86_400);
    run.send(span(days * 86_400, days * 86_400, 'new'));
  }
  run.drain();
  expect(run.spans.map(({ series }) => series.activity)).toEqual(['old', '(overflow)', '(overflow)', 'new']);
});

test('series that were made under other settings do not count against the limit', () => {
  const settings = { ...DEFAULT_SETTINGS, limits: { series: 2, openSpans: 10 } };
  const run = startEngine(settings);
  for (const window of [1e6, 10e6, 1e6]) {
    run.engine.push({ kind: 'settings', settings: { ...settings, window } });
    run.send([...span(0, 0.5, 'a'), ...span(0, 0.5, 'b')]);
    run.tick(window / 1e6);
  }
  expect(run.spans.map(({ series }) => series.activity).join('')).toBe('ababab');
});
