import fc from 'fast-check';
import { at, event, repeat, runEngine, span, startEngine } from '../support/events.js';

const seconds = ({ spans }) => spans.map(({ start, end }) => [(start - at(0)) / 1e6, (end - at(0)) / 1e6]);
const total = ({ windows }, figure) => windows.reduce((sum, { summary }) => sum + summary[figure], 0);

test('host and guid must match', () => {
  const run = runEngine([
    event(0, 'x.start', { guid: 'a' }),
    event(1, 'x.start', { guid: 'b' }),
    event(2, 'x.end', { guid: 'b' }),
    event(3, 'x.end', { guid: 'a', host: 'other' }),
    event(4, 'x.end'),
  ]);
  expect(seconds(run)).toEqual([[1, 2]]);
  expect([total(run, 'unmatchedEnds'), [...run.engine.openSpans()].length]).toEqual([2, 1]);
});

test('an end may carry more ids than its start, and differ in one', () => {
  const run = runEngine([
    event(0, 'x.start', { 'job.id': 'a', 'step.id': 4, 'run.id': 1 }),
    event(1, 'x.start', { 'job.id': 'b', 'step.id': 2, 'run.id': 2 }),
    event(2, 'x.end', { 'job.id': 'b', 'step.id': 4, 'run.id': '2', 'extra.id': 9 }),
  ]);
  expect(seconds(run)).toEqual([[1, 2]]);
});

test("a numbered span whose start was lost does not take another's", () => {
  const run = runEngine([
    event(0, 'x.start', { 'span.id': 1 }),
    event(1, 'x.end', { 'span.id': 2 }),
    event(2, 'x.end', { 'span.id': 1 }),
  ]);
  expect(seconds(run)).toEqual([[0, 2]]);
});

test('with any number in flight, an end takes the oldest of the starts that agree most', () => {
  const ids = fc.record({ id: fc.nat(30), 'a.id': fc.nat(1), 'b.id': fc.nat(4) }, { requiredKeys: [] });
  const step = fc.record({ starts: fc.nat(9).map((draw) => draw < 6), second: fc.nat(50), ids });
  fc.assert(
    fc.property(fc.array(step, { minLength: 200, maxLength: 400 }), (steps) => {
      const [open, expected] = [[], []];
      steps.forEach(({ starts, second, ids }, n) => {
        if (starts) return open.push({ second, ids, n });
        const agreed = (start) => Object.keys(ids).filter((name) => start.ids[name] === ids[name]).length;
        open.sort((a, b) => agreed(b) - agreed(a) || a.second - b.second || a.n - b.n);
        if (open.length > 0) expected.push(open.shift().n);
      });
      const run = runEngine(
        steps.map(({ starts, second, ids }, n) =>
          starts ? event(second, 'x.start', { ...ids, n }) : event(60, 'x.end', ids),
        ),
      );
      expect(run.spans.map(({ fields }) => fields.get('n'))).toEqual(expected);
    }),
    { numRuns: 40 },
  );
});

test('the value is bytes, unless the event or the configuration names another field', () => {
  const end = { bytes: 1, rows: 2, items: 3 };
  const events = [
    ...span(0, 1, 'a', {}, end),
    ...span(0, 1, 'b', {}, { ...end, 'gl.value': 'rows' }),
    ...span(0, 1, 'c.x', {}, end),
  ];
  const run = runEngine(events, { activities: { 'c.*': { value: 'items' } } });
  expect(run.spans.map(({ value, series }) => `${value} ${series.unit}`)).toEqual(['1 B', '2 rows', '3 items']);
});

test('a status below 0 is a failure, and still a span', () => {
  const run = runEngine([0, -1, 3, 'ok', '-2'].flatMap((status) => span(0, 0.5, 'x', {}, { status })));
  expect([total(run, 'count'), total(run, 'errors')]).toEqual([5, 2]);
});

test('an end before its start takes no time, and is counted', () => {
  const run = runEngine(span(5, 4, 'x'));
  expect([seconds(run), run.oddities]).toEqual([[[4, 4]], { negativeDuration: 1 }]);
});

test('past the limits, the oldest starts count as unfinished and new series fold into one', () => {
  const seen = runEngine(
    [...['a', 'b', 'c', 'd'].flatMap((name) => span(0, 0.1, name)), ...repeat(5, event(0.2, 'a.start'))],
    { limits: { openSpans: 3, series: 2 } },
  );
  expect(seen.oddities).toEqual({ evictedSpans: 2, overflowed: 2 });
  expect(seen.windows.map(({ series, summary }) => [series.activity, summary.count, summary.unfinished])).toEqual([
    ['a', 1, 2],
    ['b', 1, 0],
    ['(overflow)', 2, 0],
  ]);
});

test('numbered spans pair alike whether they end in the rows that they started in or in later ones', () => {
  const step = fc.record(
    {
      name: fc.constantFrom('a.start', 'a.start', 'a.end', 'a.end', 'b.start', 'b.end'),
      jitter: fc.nat(3),
      'span.id': fc.oneof({ arbitrary: fc.nat(5), weight: 12 }, fc.nat(60), fc.constant('3')),
      guid: fc.constantFrom('g', 'g', 'g', 'h'),
      id: fc.constant(undefined),
    },
    { requiredKeys: ['name', 'jitter', 'guid'], noNullPrototype: true },
  );
  fc.assert(
    fc.property(
      fc.array(step, { minLength: 150, maxLength: 300 }),
      fc.constantFrom(5, 40, 1000),
      (steps, openSpans) => {
        const events = steps.map(({ name, jitter, guid, 'span.id': number, ...rest }, i) =>
          event((i - jitter) / 20, name, {
            guid,
            n: i,
            'span.id': number ?? i % 4,
            ...('id' in rest && i % 9 === 0 && { id: 1 }),
          }),
        );
        const outcome = (pieces) => {
          const run = startEngine({ limits: { series: 9, openSpans } });
          for (const piece of pieces) run.send(piece);
          run.drain();
          const spans = run.spans.map(({ start, end, guid }) => `${start} ${end} ${guid}`);
          return [
            spans,
            run.oddities,
            total(run, 'unmatchedEnds'),
            [...run.engine.openSpans()].map(({ fields }) => fields.get('n')),
          ];
        };
        expect(outcome([events])).toEqual(outcome(events.map((one) => [one])));
      },
    ),
    { numRuns: 60, endOnFailure: true },
  );
});
