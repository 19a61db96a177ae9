import fc from 'fast-check';
import { mean, sampleStandardDeviation } from 'simple-statistics';
import { DEFAULT_DETECTOR, DETECTORS, PAPER_DETECTORS } from '../../detect/detector.js';
import { GaugeJudge } from '../../detect/gauge-judge.js';
import { repeat } from '../support/events.js';

function flagged(detector, values, train = 10) {
  const judge = new GaugeJudge({ ...DEFAULT_DETECTOR, detector, train });
  return values.flatMap((value, i) => (judge.judge(value).anomaly ? i + 1 : []));
}

/** The definitions, word for word and with no regard for speed. */
function oracle(name, values, train) {
  const history = [];
  let smooth = values[0];
  return values.flatMap((raw, i) => {
    smooth = 0.2 * raw + 0.8 * smooth;
    const value = name[5] === 's' ? smooth : raw;
    const share = (test) => history.filter(test).length / history.length;
    const flag =
      i >= train &&
      (name.startsWith('msd')
        ? Math.abs(value - mean(history)) > 2 * sampleStandardDeviation(history)
        : share((old) => old <= value) < 0.025 || share((old) => old >= value) < 0.025);
    if (i < train || (name[4] === 'h' && !flag)) history.push(value);
    if (history.length > Math.max(200, 2 * train)) history.shift();
    return flag ? i + 1 : [];
  });
}

test.each([
  ['msd-su', [12, 15, 18, 19]],
  ['msd-hu', [12, 15, 16, 18, 19]],
  ['cdf-su', [12, 15, 16, 18, 19]],
  ['msd-ss', [11, 12, 13, 14, 18, 19, 20]],
])('%s on the worked example', (name, rows) => {
  expect(flagged(name, [10, 12, 11, 9, 10, 12, 8, 11, 10, 11, 12, 4, 10, 11, 13, 7.9, 10, 6, 6, 10])).toEqual(rows);
});

test.each(PAPER_DETECTORS)('%s follows its definition, also past the bound on its history', (name) => {
  fc.assert(
    fc.property(
      fc.noBias(fc.array(fc.nat(1e6), { minLength: 1200, maxLength: 1200 })),
      fc.constantFrom(10, 40, 200),
      (draws, train) => {
        const values = draws.map((draw, i) => 1e9 + (i % 97 === 3 ? 50 : 1) * draw);
        expect(flagged(name, values, train)).toEqual(oracle(name, values, train));
      },
    ),
    { numRuns: 6, endOnFailure: true },
  );
});

test.each(DETECTORS)('%s finds nothing in equal values', (name) => {
  expect(flagged(name, repeat(1200, 0.1))).toEqual([]);
});
