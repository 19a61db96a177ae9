import { runsOf } from '../../dashboards/page/charts/gaps.js';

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
