import { Load } from '../../../archive/load.js';
import { ArchiveWriter } from '../../../archive/writer.js';
import { startLoading } from '../../support/archives.js';
import { event, repeat, rowsOf, runEngine, span } from '../../support/events.js';

const COUNTS = `SELECT (SELECT count(*) FROM events) AS events, (SELECT count(*) FROM spans) AS spans,
  coalesce(sum(count), 0) AS summed FROM summaries`;

export function testStoring(newArchive) {
  const archiveOf = async (events, settings) => {
    const archive = await startLoading(await newArchive(), settings);
    await archive.sendAll(events);
    return archive;
  };

  test('a summary holds every figure of its window', async () => {
    const { select } = await archiveOf([
      ...span(0.1, 0.2, 'io', {}, { bytes: 100 }),
      ...span(0.4, 0.7, 'io', {}, { bytes: 900, status: -1 }),
    ]);
    expect(await select('SELECT * FROM summaries')).toMatchObject([
      {
        activity: 'io',
        host: 'h',
        time: '2026-03-02T10:00:00.000000Z',
        window_seconds: 1,
        count: 2,
        errors: 1,
        duration_min: 0.1,
        duration_max: 0.3,
        duration_sum: 0.4,
        duration_stddev: 0.1,
        value_min: 100,
        value_max: 900,
        value_sum: 1000,
        ratio_sum: 4000,
        elapsed: 0.6,
        busy_fraction: 0.4,
        rate: 2500,
        throughput: 1000,
      },
    ]);
  });

  test('events and spans keep their fields, whatever those hold', async () => {
    const file = `'); DROP TABLE span_rows; --"\n\t\\u0000 é😀`;
    const numbers = { zero: 0, low: -1_000_000_007, high: Number.MAX_SAFE_INTEGER, round: 5e9, part: 0.1 };
    const { select } = await archiveOf([
      ...span(0, 1.000001, 'io', { guid: 'g', file }, { bytes: 5, user: 'u' }),
      event(2, 'big', { n: 2n ** 62n + 1n, bad: NaN, prog: 'p' }),
      event(3, 'numbers', numbers),
    ]);
    const [stored] = await select('SELECT guid, end_time, duration, value, status, fields FROM spans');
    expect({ ...stored, fields: JSON.parse(stored.fields) }).toEqual({
      guid: 'g',
      end_time: '2026-03-02T10:00:01.000001Z',
      duration: 1.000001,
      value: 5,
      status: 0,
      fields: { file, user: 'u' },
    });
    const events = await select(`SELECT *, CAST(fields ->> 'n' AS TEXT) AS n FROM events ORDER BY time`);
    expect(events).toMatchObject([
      { event: 'io.start', guid: 'g' },
      { event: 'io.end', guid: 'g', time: '2026-03-02T10:00:01.000001Z' },
      { event: 'big', guid: null, prog: 'p', n: '4611686018427387905' },
      { event: 'numbers' },
    ]);
    expect([JSON.parse(events[0].fields), JSON.parse(events[3].fields)]).toEqual([{ file }, numbers]);
  });

  test('no value keeps a load from being stored, or its views from being read', async () => {
    const odd = `nul\0${repeat(3000, (i) => String.fromCharCode(0x4e00 + ((i * 7919) % 20_000))).join('')}`;
    const values = [1e308, -1e308, 1e100, 1e100, 5e-324, NaN, Infinity];
    const { select } = await archiveOf(
      [
        ...values.flatMap((bytes) =>
          span(0, 0.000001, odd, { host: odd, guid: odd, dest: odd, [odd]: 1 }, { bytes, status: bytes }),
        ),
        event(-7e9, 'old', { 'gl.duration': 1e9 }),
        event(1, 'gridlog.lost', { events: 1e99 }),
      ],
      { by: ['dest'] },
    );
    for (const view of ['events', 'spans', 'series', 'summaries', 'rollups'])
      expect(await select(`SELECT * FROM ${view}`)).not.toEqual([]);
    expect(await select(COUNTS)).toEqual([{ events: 16, spans: 8, summed: 8 }]);
  });

  test('every event is there once, with its time, however they fall into chunks', async () => {
    const seconds = (i) => (i % 500 === 499 ? 4000 : 0) + i / 1000 - (i % 97 === 0 ? 0.5 : 0);
    const events = repeat(5000, (i) =>
      event(seconds(i), 'e', { i, guid: `g${i % 2}`, pad: 'p'.repeat(i > 4000 ? 5000 : 1) }),
    );
    const { select } = await archiveOf(events);
    expect(
      await select(`SELECT CAST(fields ->> 'i' AS INTEGER) AS i, time_us AS time, guid FROM events ORDER BY 1`),
    ).toEqual(events.map(({ i, time, guid }) => ({ i, time, guid })));
  });

  test('what is kept can be set for each activity', async () => {
    const { select } = await archiveOf(
      ['a', 'b', 'c'].flatMap((name) => span(0, 0.5, name)),
      { keep: 'summaries', activities: { a: { keep: 'events' }, b: { keep: 'spans' } } },
    );
    expect(await select(COUNTS)).toEqual([{ events: 2, spans: 2, summed: 3 }]);
  });

  test('a commit that fails stores nothing', async () => {
    const location = await newArchive();
    const events = repeat(100, (i) => span(i, i + 0.5, 'io')).flat();
    const { spans, windows } = runEngine(events);
    const load = Object.assign(new Load(), { spans, windows });
    load.addEvents(rowsOf(events), [true, true]);
    const first = await ArchiveWriter.open(location, 'server');
    await expect(first.commit(load, { source: 'journal', position: null })).rejects.toMatchObject({
      message: expect.stringMatching(/null/i),
    });
    await first.close();

    const { writer, select } = await startLoading(location);
    expect([await select(COUNTS), await writer.progress()]).toEqual([[{ events: 0, spans: 0, summed: 0 }], []]);
    await writer.commit(load, { source: 'journal', position: 9 });
    expect([await select(COUNTS), await writer.progress()]).toMatchObject([
      [{ events: 200, spans: 100, summed: 100 }],
      [{ position: 9 }],
    ]);
  });
}
