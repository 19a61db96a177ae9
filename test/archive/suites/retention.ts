import { DEFAULT_RETENTION, prune, pruneFindings } from '../../../archive/retention.js';
import { startLoading } from '../../support/archives.js';
import { event, reading, repeat, span, spansAtRates } from '../../support/events.js';

const [DAY, YEAR] = [86_400, 365 * 86_400];
const VIEWS = {
  events: 'events',
  spans: 'spans',
  readings: 'readings',
  summaries: 'summaries',
  minutes: 'rollups WHERE window_seconds = 60',
  hours: 'rollups WHERE window_seconds = 3600',
  days: 'rollups WHERE window_seconds = 86400',
  anomalies: 'anomalies',
};

const noise = (seed) =>
  repeat(300, (i) =>
    Math.sin(seed * 300 + i)
      .toString(36)
      .slice(3),
  ).join('');

async function pruneAfter({ writer, select }, seconds, retention = {}) {
  const [rules, now] = [{ ...DEFAULT_RETENTION, ...retention }, Date.now() / 1000 + seconds];
  while ((await writer.use((db) => prune(db, rules, now))).more);
  await writer.use((db) => pruneFindings(db, rules, now));
  const counts = Object.entries(VIEWS).map(([kind, view]) => `(SELECT count(*) FROM ${view}) AS ${kind}`);
  return (await select(`SELECT ${counts.join()}`))[0];
}

export function testRetention(newArchive) {
  test('each kind of data goes after its own term, and an event years ahead hurries none', async () => {
    const archive = await startLoading(await newArchive());
    const rates = [...repeat(80, (i) => 1000 + (i % 5)), ...repeat(20, 200), ...repeat(20, 1000)];
    await archive.sendAll([...span(9 * YEAR, 9 * YEAR, 'io'), ...spansAtRates(rates), reading(120, 'gauge', 1)]);
    const all = { events: 243, spans: 121, readings: 1, summaries: 122, minutes: 4, hours: 3, days: 3, anomalies: 1 };
    expect(await pruneAfter(archive, 6 * DAY)).toEqual(all);
    for (const [days, kinds] of [
      [8, ['events']],
      [31, ['spans', 'readings', 'summaries']],
      [181, ['minutes']],
      [731, ['anomalies']],
      [1826, ['hours']],
    ]) {
      for (const kind of kinds) all[kind] = 0;
      expect(await pruneAfter(archive, days * DAY)).toEqual(all);
    }
    expect(await archive.select(`SELECT sum(count) AS n FROM rollups`)).toEqual([{ n: 121 }]);
  });

  test('the size cap takes the oldest raw events first, no more than it must, and counts them', async () => {
    const archive = await startLoading(await newArchive());
    await archive.sendAll(span(0, 1, 'io'));
    for (const table of ['summary_rows', 'minute_rows', 'hour_rows'])
      await archive.writer.use((db) => db.run(`UPDATE ${table} SET stored = stored - 7200`));
    for (let load = 0; load < 20; load++)
      await archive.sendAll(repeat(200, (i) => event(load, 'e', { pad: noise(load * 200 + i) })));
    const size = () => archive.writer.use((db) => db.size());
    const cap = (await size()).used / 2;

    const left = await pruneAfter(archive, 0, { size: cap });
    expect(left).toMatchObject({ spans: 1, summaries: 2, minutes: 1, hours: 1 });
    expect([left.events > 1400, left.events < 2100, (await size()).used <= cap]).toEqual([true, true, true]);
    expect(await pruneAfter(archive, 0, { size: cap })).toEqual(left);
    expect(await archive.select('SELECT max(time) AS newest FROM events')).toEqual([
      { newest: '2026-03-02T10:00:19.000000Z' },
    ]);
    expect((await archive.select(`SELECT count FROM counters WHERE name = 'deletedEarly'`))[0].count).toBeGreaterThan(
      50,
    );
  });

  test('at the size cap, what has been deleted or rewritten does not crowd out the rest', async () => {
    const archive = await startLoading(await newArchive());
    const pads = repeat(200, noise);
    const load = () => archive.sendAll(pads.map((pad) => event(0, 'e', { pad })));
    for (let loads = 0; loads < 5; loads++) await load();
    const { used: size } = await archive.writer.use((db) => db.size());
    for (let loads = 0; loads < 15; loads++) {
      await load();
      await archive.writer.use(async (db) => {
        await db.run(`INSERT INTO checkpoint_parts VALUES ('old', 0, ?)`, Buffer.alloc(200_000));
        await db.run(`DELETE FROM checkpoint_parts WHERE source = 'old'`);
      });
      await pruneAfter(archive, 0, { size });
    }
    const { events } = await pruneAfter(archive, 0, { size });
    expect([events >= 700, events <= 1200]).toEqual([true, true]);
  });
}
