import fc from 'fast-check';
import { formatTime, parseTime, windowStart } from '../../events/time.js';
import { formatAmount, formatSeconds, parseWindow } from '../../events/units.js';
import { at } from '../support/events.js';

test.each([
  '2026-03-02T10:00:01.250Z',
  '2026-03-02T11:00:01.25+01:00',
  '2026-03-02T04:30:01,250000999-0530',
  '2026-03-02 10:00:01.250',
  '1772445601.25',
  '1772445601250',
  '1772445601250000',
  '1772445601250000000',
])('%s is one and the same moment', (text) => {
  expect(parseTime(text)).toBe(at(1.25));
});

test.each(['', 'noon', '2026-13-01T00:00:00Z', '2025-02-29T00:00:00Z', '2026-03-02T25:00:00Z', '9999-01-01T00:00:00Z'])(
  '"%s" is no time',
  (text) => {
    expect(parseTime(text)).toBeNaN();
  },
);

test('every microsecond survives formatting, and lies in its window', () => {
  fc.assert(
    fc.property(fc.integer({ min: -1e15, max: 8e15 }), fc.integer({ min: 1e5, max: 864e8 }), (time, length) => {
      expect(parseTime(formatTime(time))).toBe(time);
      const start = windowStart(time, length);
      expect([Math.abs(start % length), start <= time, time < start + length]).toEqual([0, true, true]);
    }),
  );
});

test('units', () => {
  expect(['100ms', '1.5s', '5m', '1d', '99ms', '2d', '5'].map(parseWindow)).toEqual([
    1e5,
    1.5e6,
    3e8,
    864e8,
    NaN,
    NaN,
    NaN,
  ]);
  expect([formatAmount(22_925_017_088, 'B'), formatAmount(999_700, 'B'), formatAmount(1500, 'rows')]).toEqual([
    '22.9 GB',
    '1 MB',
    '1.5k rows',
  ]);
  expect([0.00005, 0.9997, 30.8, 1606].map(formatSeconds)).toEqual(['50 µs', '1 s', '30.8 s', '26.8 min']);
});
