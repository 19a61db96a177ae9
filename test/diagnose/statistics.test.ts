import fc from 'fast-check';
import { linearRegression } from 'simple-statistics';
import { judge } from '../../diagnose/compare/judge.js';
import { compare } from '../../diagnose/compare/compare.js';
import { variability } from '../../diagnose/compare/variability.js';
import { concurrencyOf } from '../../diagnose/concurrency.js';
import { fitLine } from '../../diagnose/fit/line.js';
import { SpanTable } from '../../diagnose/span-table.js';
import { chanceOfCount, chanceOfHits } from '../../diagnose/statistics.js';
import { event, repeat } from '../support/events.js';
import { archiveWith, randomOf, whole } from '../support/work.js';

const IN_MEMORY = { data: ':memory:' };
const TRIALS = 200;

/** Each side makes `{ size, seconds, failed }` of the random numbers, and of a note that it may keep. */
function shareOf(isCounted, count, ...sides) {
  const results = repeat(TRIALS, (seed) => {
    const [random, table] = [randomOf(seed), new SpanTable()];
    const rows = sides.map((make, side) => {
      const note = { drift: random.normal() };
      return repeat(count, () => {
        const { size = NaN, seconds, failed = false } = make(random, note);
        table.add({ end: table.length, duration: seconds * 1e6, value: size, count: 1, errors: Number(failed) }, side);
        return table.length - 1;
      });
    });
    return judge(table, rows, { tolerance: 0.05, tries: 1 });
  });
  return results.filter(isCounted).length / TRIALS;
}

const differs = ({ verdict, failures }) => verdict === 'slower' || verdict === 'faster' || failures !== 'same';
const transfer = (random, size, times = 1) => ({
  size,
  seconds: times * (0.1 + size / 5e7) * Math.exp(0.25 * random.normal()),
});
const KINDS = {
  'one size': (times) => (random) => transfer(random, 1e8, times),
  'sizes from 1 kB to 10 GB': (times) => (random) => transfer(random, 10 ** (3 + 7 * random()), times),
  'no sizes, and a long tail': (times) => (random) => ({
    seconds: times * (1 + random() / 2) * (random() < 0.1 ? 1 / random() : 1),
  }),
  'whole seconds, and failures': (times) => (random) => ({
    seconds: Math.round(transfer(random, 3e8, times).seconds),
    failed: random() < 0.1,
  }),
};

describe.each(Object.entries(KINDS))('with %s', (_, kind) => {
  test('two samples of one distribution differ in at most 5% of trials', () => {
    for (const count of [10, 200]) expect(shareOf(differs, count, kind(1), kind(1))).toBeLessThanOrEqual(0.05);
  });
  test('a slowdown of 20% is found in 200 spans, half of them on each side', () => {
    expect(shareOf(({ verdict }) => verdict === 'slower', 100, kind(1), kind(1.2))).toBeGreaterThanOrEqual(0.95);
  });
});

test.each([
  ['mostly larger', (random) => 10 ** (3 + 7 * random() ** 2), (random) => 10 ** (10 - 7 * random() ** 2)],
  ['larger within one band', (random) => 8e8 * (1 + random() / 20), (random) => 1.4e9 * (1 + random() / 20)],
  ['smaller, where set-up is all', () => 1400, () => 800],
])('files that are %s are no regression', (_, before, after) => {
  const sides = [before, after].map((sizeOf) => (random) => transfer(random, sizeOf(random)));
  expect(shareOf(differs, 200, ...sides)).toBeLessThanOrEqual(0.05);
});

test.each([
  ['a band has its edge between the sizes', [1.48e6, 1], [1.49e6, 3], 'slower'],
  ['the sizes are far apart, and cannot explain it', [1e6, 1], [4e6, 200], 'slower'],
  ['the sizes are far apart, and could', [1e6, 1], [4e6, 3], 'unknown'],
  ['one side has no sizes', [1e6, 1], [NaN, 3], 'slower'],
])('when %s, the verdict is sound', (_, a, b, expected) => {
  const sides = [a, b].map(([size, seconds]) => (random) => ({ size, seconds: seconds * (1 + random() / 10) }));
  expect(shareOf(({ verdict }) => verdict === expected, 20, ...sides)).toBe(1);
});

test('streaks of slow spans on both sides are seldom a difference', () => {
  const streaky = (random, note) => ({
    seconds: Math.exp(0.3 * (note.drift = 0.8 * note.drift + 0.6 * random.normal())),
  });
  expect(shareOf(differs, 600, streaky, streaky)).toBeLessThanOrEqual(0.08);
});

test('a slower tail, and more failures, are found where the median has not moved', () => {
  const side = (slow, failing) => (random) => ({
    ...transfer(random, 1e8, random() < slow ? 5 : 1),
    failed: random() < failing,
  });
  expect(
    shareOf(
      ({ verdict, failures }) => verdict === 'slower' && failures === 'more',
      500,
      side(0, 0.01),
      side(0.12, 0.08),
    ),
  ).toBeGreaterThanOrEqual(0.9);
});

test('spans are not called slower for being long enough to overlap an event', async () => {
  const verdicts = [];
  for (let seed = 0; seed < 10; seed++) {
    const random = randomOf(seed);
    const events = repeat(300, (i) => [
      whole(20 * i, 3 * Math.exp(0.6 * random.normal())),
      event(6000 * random(), 'tick'),
    ]).flat();
    const [{ verdict, a, b }] = (await compare(await archiveWith(IN_MEMORY, events), { overlapping: 'tick' }))
      .activities;
    verdicts.push({ verdict, looksSlower: b.median > 1.15 * a.median });
  }
  expect(verdicts.filter(({ looksSlower }) => looksSlower).length).toBeGreaterThanOrEqual(8);
  expect(verdicts.filter(({ verdict }) => verdict !== 'same').length).toBeLessThanOrEqual(1);
});

test('variability ranks by the spread within sizes, not between them', async () => {
  const random = randomOf(1);
  const events = repeat(300, (i) => {
    const bytes = 10 ** (6 + (i % 3));
    return [
      whole(i, (bytes / 1e8) * (1 + random() / 10), { bytes, dest: 'steady' }),
      whole(i, 1 + 2 * random(), { bytes: 1e8, dest: 'jumpy' }),
    ];
  });
  const { rows } = await variability(await archiveWith(IN_MEMORY, [...events.flat(), whole(1, 1)]), { by: 'dest' });
  expect(rows).toMatchObject([
    { value: 'jumpy', spread: expect.closeTo(2.9 / 1.1, 0.5) },
    { value: 'steady', spread: expect.closeTo(1.09, 1) },
    { value: null, spread: null },
  ]);
});

test('exact tails are those of the tables', () => {
  expect([chanceOfHits(4, 4, 4, 8), chanceOfHits(3, 4, 4, 8), chanceOfCount(3, 1)]).toEqual(
    [1 / 70, 17 / 70, 1 - 2.5 / Math.E].map((chance) => expect.closeTo(chance, 8)),
  );
});

test('a line is that of simple-statistics, and keeps its precision for sizes of terabytes', () => {
  const points = fc.uniqueArray(fc.tuple(fc.nat(1000), fc.nat(1000)), { minLength: 2, selector: ([x]) => x });
  fc.assert(
    fc.property(points, (pairs) => {
      const fitted = (shift) =>
        fitLine(
          Float64Array.from(pairs, ([x]) => x * 1e4 + shift),
          Float64Array.from(pairs, ([, y]) => y),
        );
      const { m, b } = linearRegression(pairs);
      expect([1e4 * fitted(0).slope, fitted(0).intercept, 1e4 * fitted(1e12).slope]).toEqual(
        [m, b, m].map((one) => expect.closeTo(one, 3)),
      );
    }),
  );
});

test('concurrency is that of counting each second', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(30), fc.nat(10))), (spans) => {
      const open = repeat(
        20,
        (i) => spans.filter(([start, length]) => start <= i + 5 && i + 5 < start + length).length,
      );
      const peak = Math.max(...open);
      const [starts, ends] = [0, 1].map((part) =>
        Float64Array.from(spans, ([start, length]) => 1e6 * (start + part * length)),
      );
      expect(concurrencyOf(starts, ends, 5e6, 25e6)).toMatchObject({
        ...{ peak, peakSeconds: peak && open.filter((count) => count === peak).length },
        mean: expect.closeTo(open.reduce((sum, count) => sum + count) / 20, 9),
      });
    }),
  );
});

test('a full table keeps an even sample, and says so', () => {
  const table = new SpanTable(2048);
  for (let i = 0; i < 20_000; i++) table.add({ count: 1 }, i % 2 === 0 ? 0 : i < 10_000 ? 1 : 2);
  const shares = [...table.groups((row) => table.tag[row])].sort().map(([, rows]) => rows.length / table.length);
  expect([shares, table.notes]).toEqual([
    [0.5, 0.25, 0.25].map((share) => expect.closeTo(share, 1)),
    [expect.stringContaining('1 in 16')],
  ]);
});
