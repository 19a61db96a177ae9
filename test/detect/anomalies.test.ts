import { describeAnomaly } from '../../detect/sentence.js';
import { at, repeat, runEngine, span, spansAtRates, startEngine } from '../support/events.js';

const usual = (count) => repeat(count, (i) => 100e6 + (i % 5) * 1e6);
const final = ({ anomalies }) => [...new Map(anomalies.map((anomaly) => [anomaly.id, anomaly])).values()];
const found = (rates, settings) => final(runEngine(spansAtRates(rates), settings));

test('a slowdown is one anomaly, raised while it lasts and told in human units', () => {
  const run = runEngine(spansAtRates([...usual(80), ...repeat(20, 25e6), ...usual(30)]));
  const [anomaly, ...others] = final(run);
  expect(others).toEqual([]);
  expect(anomaly).toMatchObject({ metric: 'rate', from: at(80), to: at(100), raisedAt: at(85), observed: 25e6 });
  expect(describeAnomaly(anomaly)).toBe('io on h ran at 25 MB/s for 20 s, 75% below the usual 102 MB/s.');
  expect(run.alerts.map(({ state }) => state)).toEqual(['firing', 'resolved']);
});

test('a short recovery does not split an anomaly, and a long one does', () => {
  const twice = (pause) =>
    found([...usual(80), ...repeat(10, 25e6), ...usual(pause), ...repeat(10, 25e6), ...usual(20)]);
  expect([twice(3).length, twice(30).length]).toEqual([1, 2]);
});

test.each([
  ['a dip of two seconds', repeat(2, 5e6)],
  ['a slight slowdown', repeat(30, 90e6)],
  ['going faster', repeat(30, 300e6)],
])('auto lets %s pass, where one of the eight would not', (_, change) => {
  const rates = [...usual(80), ...change, ...usual(20)];
  expect([found(rates).length, found(rates, { detector: 'msd-su' }).length]).toEqual([0, 1]);
});

test('one long, slow transfer is evidence enough', () => {
  const [anomaly] = final(runEngine([...spansAtRates(usual(80)), ...span(80, 100.5, 'io', {}, { bytes: 50e6 })]));
  expect(anomaly).toMatchObject({ from: at(80), to: at(101), endedAt: undefined });
});

test('with no value, a longer duration is the anomaly', () => {
  const events = repeat(100, (i) => span(i, i + (i < 80 ? 0.1 : 0.8), 'job')).flat();
  expect(describeAnomaly(final(runEngine(events))[0])).toBe(
    'job on h has taken 800 ms a time for 20 s, 8 times the usual 100 ms.',
  );
});

test('all eight run side by side, whichever decides', () => {
  const { windows } = runEngine(spansAtRates([...usual(80), 1e6]), { detector: 'cdf-hs' });
  expect(windows.at(-1).judgement.verdict.flaggedBy).toHaveLength(8);
});

test('an anomaly ends when its series has long been silent, and not because its clock differs from ours', () => {
  const run = startEngine();
  run.tick(1e6);
  run.send(spansAtRates([...usual(80), ...repeat(20, 25e6)]));
  run.tick(1e6 + 10);
  run.tick(1e6 + 200);
  expect(run.alerts.map(({ state }) => state)).toEqual(['firing']);
  run.tick(1e6 + 400);
  expect(run.alerts.map(({ state }) => state)).toEqual(['firing', 'resolved']);
});
