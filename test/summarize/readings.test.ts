import fc from 'fast-check';
import { decodeFrame } from '../../events/frame-decoder.js';
import { openFrame } from '../../events/frame.js';
import { event, framesOf, reading, runEngine, startEngine } from '../support/events.js';
import { startRecorder } from '../support/recorder.js';

const gaps = ({ readings }) => readings.map(({ gap }) => gap ?? '-').join(' ');
const counter = (...pairs) =>
  pairs.map(([second, value, increase]) =>
    reading(second, 'counter', value, increase === undefined ? {} : { increase }),
  );

test('a frame that never came leaves a gap, and other frames between two readings do not', () => {
  const events = [
    reading(0, 'gauge', 1),
    event(1, 'e'),
    reading(2, 'gauge', 2),
    event(3, 'e'),
    event(4, 'e'),
    reading(5, 'gauge', 3),
    reading(6, 'gauge', 4),
  ];
  const run = startEngine();
  for (const frame of framesOf(events, { eventsAFrame: 1 }).toSpliced(3, 1))
    run.engine.push({ kind: 'events', rows: { batch: decodeFrame(openFrame(frame)), from: 0, to: 1 } });
  expect(gaps(run)).toBe('start - lost -');
});

test.each([
  [
    'a loss that a text log reports',
    [reading(0, 'gauge', 1), event(1, 'gridlog.lost', { events: 3 }), reading(2, 'gauge', 1)],
    'start lost',
  ],
  ['an increase that does not add up', counter([0, 5, 5], [1, 7, 2], [2, 20, 4]), 'start - lost'],
  ['a counter that began again and passed its old total', counter([0, 5, 5], [1, 9, 9]), 'start start'],
  ['a straggler', counter([0, 1], [2, 3], [1, 2], [3, 4]), 'start - order -'],
  ['a reading dated years ahead', counter([0, 1], [1e8, 2], [2, 3], [3, 4], [4, 5]), 'start - order order -'],
])('%s leaves its mark', (_, events, expected) => {
  expect(gaps(runEngine(events))).toBe(expected);
});

test('a stretch of older readings does not make a counter grow twice', () => {
  const { readings } = runEngine(counter([10, 100], [11, 110], [1, 10], [2, 20], [3, 30], [12, 120]));
  expect(readings.map(({ increase }) => increase)).toEqual([NaN, 10, NaN, NaN, 10, 10]);
});

test('readings from a script follow on, though each comes in a stream of its own', () => {
  const run = startEngine();
  for (const second of [0, 60]) run.send(counter([second, 2 * second]), `run at ${second}`);
  expect(run.readings.map(({ increase }) => increase)).toEqual([NaN, 120]);
});

test('no series of totals, in any order, gives a negative increase or rate', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(30), fc.integer({ min: -5, max: 100 })), { minLength: 5 }), (pairs) => {
      const { readings, windows } = runEngine(counter(...pairs));
      expect(readings).toHaveLength(pairs.length);
      expect(
        [...readings.map(({ increase }) => increase), ...windows.map(({ summary }) => summary.rate)].filter(
          (figure) => figure < 0,
        ),
      ).toEqual([]);
    }),
  );
});

test('a reading of an unknown kind, or with no number, is counted', () => {
  expect(runEngine([reading(0, 'meter', 1), reading(0, 'gauge', 'high')])).toMatchObject({
    readings: [],
    oddities: { badReading: 2 },
  });
});

test("the library's discrete gauge writes each change when it happens", () => {
  const run = startRecorder();
  const state = run.log.gauge('state', { discrete: true });
  for (const value of [1, 1, 2, 1]) {
    state.set(value);
    run.wait(0.25);
  }
  const { readings } = run.collected();
  expect(readings.map(({ series, value, time }) => [series.kind, value, time % 1e6])).toEqual([
    ['discrete', 1, 0],
    ['discrete', 2, 500_000],
    ['discrete', 1, 750_000],
  ]);
});
