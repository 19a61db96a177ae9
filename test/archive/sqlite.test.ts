import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { Load } from '../../archive/archive.js';
import { SqliteReader } from '../../archive/sqlite/reader.js';
import { SqliteWriter } from '../../archive/sqlite/writer.js';
import { event, repeat, rowsOf, runEngine, span } from '../support/events.js';
import { afterTest, scratchFolder } from '../support/scratch.js';

function loadOf(events) {
  const { spans, windows, busy } = runEngine(events);
  return Object.assign(new Load(), { events: [rowsOf(events)], spans, windows, busy });
}

async function archiveOf(...loads) {
  const folder = scratchFolder();
  const writer = new SqliteWriter(folder);
  for (const events of loads) await writer.commit(loadOf(events), 1);
  const reader = new SqliteReader(folder);
  afterTest(() => Promise.all([reader.close(), writer.close()]));
  return { folder, writer, reader, select: (sql) => reader.select(sql) };
}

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

test('a window that a span only passes through is busy, and has no rate', async () => {
  const { select } = await archiveOf(span(0.75, 2.5, 'io', {}, { bytes: 7 }));
  expect(await select('SELECT count, busy_fraction, rate, throughput FROM summaries ORDER BY time')).toEqual([
    { count: 0, busy_fraction: 0.25, rate: null, throughput: null },
    { count: 0, busy_fraction: 1, rate: null, throughput: null },
    { count: 1, busy_fraction: 0.5, rate: 4, throughput: 7 },
  ]);
});

test('a window stored in parts equals the window stored whole', async () => {
  const parts = repeat(3, (part) =>
    repeat(50, (i) => span(0, (1 + i + part * 7) / 100, 'io', {}, { bytes: i * part })).flat(),
  );
  const [[inParts], [whole]] = [
    await (await archiveOf(...parts)).select('SELECT * FROM summaries'),
    await (await archiveOf(parts.flat())).select('SELECT * FROM summaries'),
  ];
  const close = Object.entries(whole).map(([name, figure]) => [
    name,
    typeof figure === 'number' ? expect.closeTo(figure, 7) : figure,
  ]);
  expect(inParts).toEqual(Object.fromEntries(close));
});

test('events and spans keep their fields, whatever those hold', async () => {
  const file = `'); DROP TABLE span_rows; --"\n`;
  const { select } = await archiveOf([
    ...span(0, 1, 'io', { guid: 'g', file }, { bytes: 5, user: 'u' }),
    event(2, 'big', { n: 2n ** 62n + 1n, bad: NaN }),
  ]);
  const [stored] = await select('SELECT guid, duration, value, status, fields FROM spans');
  expect({ ...stored, fields: JSON.parse(stored.fields) }).toEqual({
    guid: 'g',
    duration: 1,
    value: 5,
    status: 0,
    fields: { file, user: 'u' },
  });
  expect(await select(`SELECT event, guid, CAST(fields ->> 'n' AS TEXT) AS n FROM events`)).toEqual([
    { event: 'io.start', guid: 'g', n: null },
    { event: 'io.end', guid: 'g', n: null },
    { event: 'big', guid: null, n: '4611686018427387905' },
  ]);
});

test('a commit that fails stores nothing, and can be tried again', async () => {
  const { writer, select } = await archiveOf();
  const load = loadOf(repeat(100, (i) => span(i, i + 0.5, 'io')).flat());
  await expect(writer.commit(load, null)).rejects.toMatchObject({ code: 'SQLITE_CONSTRAINT_NOTNULL' });
  await writer.commit(load, 9);
  const counts =
    'SELECT (SELECT count(*) FROM events) AS events, (SELECT count(*) FROM spans) AS spans, sum(count) AS summed FROM summaries';
  expect([await select(counts), await writer.position()]).toEqual([[{ events: 200, spans: 100, summed: 100 }], 9]);
});

test.each([
  'DELETE FROM span_rows',
  'DELETE FROM span_rows RETURNING *',
  "ATTACH ':memory:' AS other",
  "VACUUM INTO 'copy.db'",
  'SELECT 1; SELECT 2',
])('the query %s is refused', async (sql) => {
  await expect((await archiveOf()).reader.query(sql)).rejects.toThrow(
    /only a query that reads|more than one statement/,
  );
});

test('an archive from a newer release is refused untouched', () => {
  const folder = scratchFolder();
  const path = join(folder, 'archive.db');
  new Database(path).exec('PRAGMA user_version = 99').close();
  const before = readFileSync(path);
  expect(() => new SqliteWriter(folder)).toThrow(/version 99.*upgrade/);
  expect(readFileSync(path)).toEqual(before);
});
