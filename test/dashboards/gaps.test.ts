import { isCrossed, runsOf } from '../../dashboards/page/charts/gaps.js';

const chartOf = (...rows) => ({
  ...{ window: 1, step: 1 },
  rows: rows.map((row) => ({ from: row.time, gaps: 0, flaggedBy: 'ewma', ...row })),
});

test('a run of flags stops where there was no work, and not while a long span ran', () => {
  const chart = chartOf({ time: 0 }, { time: 1 }, { time: 50 }, { time: 60, from: 51 });
  expect(runsOf(chart, 'span', 'ewma')).toEqual([
    { from: 0, to: 2 },
    { from: 50, to: 61 },
  ]);
});

test("a gauge's line crosses the time between two readings, but not a gap or the time after its last", () => {
  const chart = chartOf({ time: 0 }, { time: 10 }, { time: 20, gaps: 1 });
  expect([5, 15, 25].map((from) => isCrossed(chart, 'gauge', { from, to: from + 1 }))).toEqual([true, false, false]);
});
