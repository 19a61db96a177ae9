import fc from 'fast-check';
import { sum, variance } from 'simple-statistics';
import { startLoading } from '../../support/archives.js';
import { at, event, repeat, span } from '../../support/events.js';

const instant = (second, fields, name = 'x') => span(second, second, name, {}, fields);

/** Straight from the spans: the windows of one length that hold anything. */
function direct(spans, length, step = length) {
  const starts = new Set();
  for (const { start, end } of spans)
    for (let from = Math.floor(end / step) * step; from + length > start; from -= step) starts.add(from);
  return [...starts]
    .sort((a, b) => a - b)
    .map((from) => {
      const ended = spans.filter(({ end }) => end >= from && end < from + length);
      const busy = sum(
        spans.map(({ start, end }) => Math.max(0, Math.min(end, from + length) - Math.max(start, from))),
      );
      const values = ended.map(({ bytes }) => bytes);
      return {
        time_us: from,
        count: ended.length,
        value_sum: sum(values),
        value_max: values.length > 0 ? Math.max(...values) : null,
        value_stddev: values.length > 0 ? expect.closeTo(Math.sqrt(variance(values)), 6) : null,
        duration_sum: expect.closeTo(sum(ended.map(({ start, end }) => end - start)) / 1e6, 9),
        concurrency: expect.closeTo(busy / length, 9),
      };
    });
}

export function testWindows(newArchive) {
  const start = async (settings) => startLoading(await newArchive(), settings);

  test.each([
    ['100 ms', 0.1, undefined],
    ['1 s', 1, undefined],
    ['7 s, which no minute holds whole', 7, undefined],
    ['90 s', 90, undefined],
    ['a day', 86_400, undefined],
    ['20 s that slide by 5', 20, 5],
  ])(
    'windows of %s and their roll-ups equal a direct computation, with spans in any order',
    async (_, window, slide) => {
      const { send, sendAll, tick, select } = await start({ window: window * 1e6, slide: slide && slide * 1e6 });
      // Around midnight, so that minutes, hours and days all turn.
      const around = fc.integer({ min: 50_200_000, max: 50_600_000 });
      const one = fc.record({
        end: around,
        took: fc.oneof(fc.nat(300), fc.nat(window < 1 ? 3000 : 150_000)),
        bytes: fc.nat(1e6),
      });
      let run = 0;
      await fc.assert(
        fc.asyncProperty(fc.array(fc.array(one, { maxLength: 12 }), { minLength: 3, maxLength: 5 }), async (loads) => {
          const name = `run${run++}`;
          for (const load of loads) {
            await send(
              load.flatMap(({ end, took, bytes }) => span((end - took) / 1000, end / 1000, name, {}, { bytes })),
            );
            await tick(51_000 + run);
          }
          await sendAll([]);
          const spans = loads
            .flat()
            .map(({ end, took, bytes }) => ({ start: at((end - took) / 1000), end: at(end / 1000), bytes }));
          const stored = (view, seconds) =>
            select(`SELECT time_us, count, value_sum, value_max, value_stddev, duration_sum, concurrency FROM ${view}
            WHERE activity = '${name}' AND window_seconds = ${seconds} ORDER BY time`);
          expect(await stored('summaries', window)).toEqual(direct(spans, window * 1e6));
          expect(await stored('sliding', window)).toEqual(slide ? direct(spans, window * 1e6, slide * 1e6) : []);
          for (const seconds of [60, 3600, 86_400])
            expect(await stored('rollups', seconds)).toEqual(direct(spans, seconds * 1e6));
          expect(await select(`SELECT coalesce(sum(count), 0) AS n FROM series WHERE activity = '${name}'`)).toEqual([
            { n: spans.length },
          ]);
        }),
        { numRuns: 8 },
      );
    },
  );

  test('a span that ended 10:00:10 and arrives at 10:20 revises its window and roll-ups, and counts as late', async () => {
    const { send, tick, select } = await start();
    await tick(10);
    await send(instant(10.2, { bytes: 1 }));
    await tick(1200);
    await send([...instant(1200, { bytes: 2 }), ...instant(10.7, { bytes: 4 })]);
    await tick(1210);
    expect(await select('SELECT count, value_sum, late FROM summaries ORDER BY time LIMIT 1')).toEqual([
      { count: 2, value_sum: 5, late: 1 },
    ]);
    const rollups = await select('SELECT value_sum FROM rollups ORDER BY window_seconds, time');
    expect(rollups.map(({ value_sum }) => value_sum)).toEqual([5, 2, 7, 7]);
    expect(
      await select(`SELECT late, (SELECT count FROM counters WHERE name = 'lateSpans') AS counted FROM series`),
    ).toEqual([{ late: 1, counted: 1 }]);
  });

  test('events at 00:00:01, 00:01:01 and 00:00:02 count 2 and 1 in minute windows', async () => {
    const { sendAll, select } = await start({ window: 60e6 });
    await sendAll([1, 61, 2].flatMap((second) => instant(second)));
    expect(await select('SELECT count FROM summaries ORDER BY time')).toEqual([{ count: 2 }, { count: 1 }]);
  });

  test('with a cap of 2 series, a, b, c and d give a, b and an overflow of 2', async () => {
    const { sendAll, select } = await start({ limits: { series: 2, openSpans: 9 }, by: ['key'] });
    await sendAll([...'abcd'].flatMap((key) => instant(0, { key })));
    for (const view of ['summaries', 'rollups WHERE window_seconds = 60']) {
      expect(await select(`SELECT activity, labels ->> 'key' AS key, count FROM ${view} ORDER BY series_id`)).toEqual([
        { activity: 'x', key: 'a', count: 1 },
        { activity: 'x', key: 'b', count: 1 },
        { activity: '(overflow)', key: null, count: 2 },
      ]);
    }
  });

  test.each([0, 1e9])('{2,4,4} and {4,5,5,7,9}, each plus %d, merge to a variance of 4', async (offset) => {
    const { sendAll, select } = await start();
    for (const [second, values] of [
      [2, 4, 4],
      [4, 5, 5, 7, 9],
    ].entries())
      await sendAll(values.flatMap((value) => instant(second, { bytes: value + offset })));
    expect(
      await select('SELECT count, value_sum / count AS mean, value_stddev * value_stddev AS variance FROM rollups'),
    ).toEqual(repeat(3, { count: 8, mean: 5 + offset, variance: expect.closeTo(4, 9) }));
  });

  describe('open spans', () => {
    const BUSY = 'SELECT count, busy_fraction, concurrency FROM summaries ORDER BY time';
    const busy = async ({ select }) => (await select(BUSY)).map((row) => Object.values(row));

    async function withTwoOpen(settings) {
      const archive = await start(settings);
      await archive.tick(0.5, { connected: ['s'] });
      await archive.send([event(0.25, 'x.start', { id: 1 }), event(0.5, 'x.start', { id: 2 })]);
      await archive.tick(5.5);
      return archive;
    }

    test('count as busy while they are open, and once only when they end', async () => {
      const archive = await withTwoOpen();
      expect(await busy(archive)).toEqual([
        [0, 1, 1.25],
        [0, 1, 2],
        [0, 1, 2],
      ]);
      // The first had ended already, and word of it was slow to come.
      await archive.sendAll([event(1.5, 'x.end', { id: 1 }), event(4.25, 'x.end', { id: 2 })]);
      expect(await busy(archive)).toEqual([
        [0, 1, 1.25],
        [1, 1, 1.5],
        [0, 1, 1],
        [0, 1, 1],
        [1, 0.25, 0.25],
      ]);
      expect(await archive.select('SELECT concurrency * window_seconds AS busy FROM rollups')).toEqual(
        repeat(3, { busy: expect.closeTo(5, 9) }),
      );
    });

    test('stop counting when their sender has gone', async () => {
      const archive = await withTwoOpen();
      await archive.tick(6, { disconnected: ['s'] });
      await archive.tick(60);
      expect(await busy(archive)).toHaveLength(3);
    });

    test('move to the series that their end names', async () => {
      const archive = await withTwoOpen({ by: ['dest'] });
      await archive.sendAll([1, 2].map((id) => event(4, 'x.end', { id, dest: 'd' })));
      expect(
        await archive.select(`SELECT labels ->> 'dest' AS dest, sum(concurrency) AS busy FROM summaries GROUP BY 1`),
      ).toEqual([{ dest: 'd', busy: 7.25 }]);
    });
  });
}
