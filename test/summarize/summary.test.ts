import fc from 'fast-check';
import { sum, variance } from 'simple-statistics';
import { Moments } from '../../summarize/moments.js';
import { Sketch } from '../../summarize/sketch.js';
import { readSummaryEvent, SUMMARY_FIELDS, summaryValues } from '../../summarize/summary-event.js';
import { Summary } from '../../summarize/summary.js';
import { expectSameSummary } from '../support/summaries.js';

function momentsOf(values) {
  const moments = new Moments();
  for (const value of values) moments.add(value);
  return moments;
}

function summaryOf(spans) {
  const summary = new Summary();
  for (const { end, duration, value = NaN, failed = false } of spans)
    summary.add({ start: end - duration, end, value, failed, busyFrom: 0 });
  return summary;
}

const spans = fc.array(
  fc.record({
    end: fc.nat(1e6),
    duration: fc.nat(1e8),
    value: fc.option(fc.nat(), { nil: NaN }),
    failed: fc.boolean(),
  }),
);

test.each([0, 1e9])('merged spread is that of all the values, with %d added to each', (shift) => {
  const merged = momentsOf([2, 4, 4].map((value) => value + shift));
  merged.merge(momentsOf([4, 5, 5, 7, 9].map((value) => value + shift)));
  expect([merged.count, merged.sum / 8 - shift]).toEqual([8, 5]);
  expect(merged.squares / 8).toBeCloseTo(4, 10);
});

test('moments agree with a direct computation', () => {
  fc.assert(
    fc.property(fc.array(fc.integer(), { minLength: 1, size: 'medium' }), (values) => {
      const moments = momentsOf(values);
      expect([moments.sum, moments.min, moments.max]).toEqual([sum(values), Math.min(...values), Math.max(...values)]);
      expect(Math.abs(moments.squares / values.length - variance(values))).toBeLessThanOrEqual(1e-9 * variance(values));
    }),
  );
});

test('a percentile is within 1%, from microseconds to months', () => {
  const duration = fc.double({ min: 0, max: 44, noNaN: true }).map((exponent) => Math.floor(2 ** exponent) - 1);
  fc.assert(
    fc.property(
      fc.array(duration, { minLength: 1, size: 'medium' }),
      fc.integer({ min: 0, max: 100 }),
      (durations, percent) => {
        const sketch = new Sketch();
        for (const micros of durations) sketch.add(micros);
        const truth = durations.toSorted((a, b) => a - b)[
          Math.max(0, Math.ceil((percent / 100) * durations.length) - 1)
        ];
        expect(Math.abs(Sketch.decode(sketch.encode()).percentile(percent / 100) - truth)).toBeLessThanOrEqual(
          truth / 100,
        );
      },
    ),
    { numRuns: 1000 },
  );
});

test('merging two summaries gives the summary of all their spans', () => {
  fc.assert(
    fc.property(spans, spans, (some, others) => {
      const merged = summaryOf(some);
      merged.merge(summaryOf(others));
      expectSameSummary(merged, summaryOf([...some, ...others]));
    }),
  );
});

test('a summary survives being an event', () => {
  fc.assert(
    fc.property(spans, (all) => {
      const summary = Object.assign(summaryOf(all), { open: 2, openSince: 5, openAt: 999_999 });
      const fields = new Map(summaryValues(summary).map((value, i) => [SUMMARY_FIELDS[i].name, value]));
      const read = () => readSummaryEvent((name) => fields.get(name), 999_999);
      expectSameSummary(read(), summary);
      fields.set('count', -1);
      expect(read()).toBeUndefined();
    }),
  );
});

test('a span with no duration or no value enters no ratio', () => {
  const summary = summaryOf([
    { end: 1e6, duration: 5e5, value: 100 },
    { end: 1e6, duration: 25e4, value: 200 },
    { end: 1e6, duration: 0, value: 7 },
    { end: 1e6, duration: 9e5 },
  ]);
  expect([summary.count, summary.value.sum, summary.rate, summary.ratioSum]).toEqual([4, 307, 400, 1000]);
  expect(summaryOf([{ end: 1, duration: 0, value: 7 }]).rate).toBeUndefined();
});
