import { at } from '../support/events.js';
import { startRecorder } from '../support/recorder.js';

const values = (run) => run.events().map(({ value }) => value);

test.each([
  ['summary', [2, 3]],
  ['full', [1, 2, 3]],
  ['off', []],
])('in %s mode a gauge writes %j', (mode, written) => {
  const run = startRecorder({ mode });
  const depth = run.log.gauge('depth');
  depth.set(1);
  depth.set(2);
  run.wait(3);
  depth.set(3);
  expect(values(run)).toEqual(written);
});

test('a callback is sampled at the end of each window, with its unit, until it is closed', () => {
  const run = startRecorder();
  let level = 0;
  const heap = run.log.child({ guid: 'g' }).gauge('heap', { unit: 'B', read: () => ++level });
  run.wait(2.5);
  heap.close();
  run.wait(2);
  const common = { name: 'heap', guid: 'g', 'gl.kind': 'gauge', 'gl.unit': 'B' };
  expect(run.events()).toMatchObject([1, 2].map((value) => ({ ...common, value, time: at(value) - 1 })));
});

test('with a threshold only crossings are written, however brief', () => {
  const run = startRecorder();
  const load = run.log.gauge('load', { threshold: 10 });
  for (const value of [1, 10, 11, 50, 9, 2, 12]) load.set(value);
  const readings = [1, 20, 30, 5];
  run.log.gauge('polled', { threshold: 10, read: () => readings.shift() });
  run.wait(5);
  expect(values(run)).toEqual([11, 9, 12, 20, 5]);
});

test('a counter writes its total and its increase, and counts while it is off', () => {
  const run = startRecorder();
  const sent = run.log.counter('sent', { unit: 'B' });
  sent.add(100);
  sent.add();
  sent.add(-1);
  run.wait(3);
  run.configure({ mode: 'off' });
  sent.add(10);
  run.wait(1);
  run.configure({});
  sent.add(1);
  expect(run.events()).toMatchObject([
    { 'gl.kind': 'counter', value: 101, increase: 101 },
    { value: 112, increase: 11 },
  ]);
  expect(run.problems).toEqual(['sent is a counter, and can only be added to']);
});

test("a counter's callback that starts high or falls back never gives a false increase", () => {
  const run = startRecorder();
  const totals = [100, 150, 20];
  run.log.counter('packets', { read: () => totals.shift() });
  run.wait(3);
  expect(run.events().map(({ increase }) => increase)).toEqual([0, 50, 20]);
});

test('a callback that throws, rejects or logs does no harm', () => {
  const run = startRecorder();
  const [inner, calls] = [run.log.activity('inner'), run.log.counter('calls')];
  run.log.gauge('throws', { read: () => JSON.parse('{') });
  run.log.gauge('rejects', { read: () => Promise.reject(new Error('no')) });
  run.log.gauge('odd', {
    read() {
      throw Object.create(null);
    },
  });
  run.log.gauge('logs', { read: () => (calls.add(), inner.time(() => 5)) });
  run.wait(1.5);
  expect(run.events().filter(({ time }) => time < at(1))).toMatchObject([
    { name: 'logs', value: 5 },
    { name: 'calls' },
    { name: 'inner.summary', count: 1 },
  ]);
  expect(run.problems.slice(0, 2)).toEqual([
    expect.stringMatching(/throws failed/),
    expect.stringMatching(/rejects failed/),
  ]);
});
