import { Exporter } from '../../archive/influx/exporter.js';
import { Load } from '../../archive/load.js';
import { openDatabase } from '../../archive/open.js';
import { ArchiveWriter } from '../../archive/writer.js';
import { grafanaFiles } from '../../dashboards/grafana/files.js';
import { Engine } from '../../pipeline/engine.js';
import { outputInto } from '../../pipeline/load-output.js';
import { DEFAULT_SETTINGS } from '../../pipeline/settings.js';
import { usePostgres } from '../support/archives.js';
import { at, reading, repeat, rowsOf, span, spansAtRates } from '../support/events.js';
import { expand, openDashboard } from '../support/grafana.js';
import { useInflux } from '../support/influx.js';

const [postgres, influx] = [usePostgres(), useInflux()];

const ODD = `1 o'b"r.(a|b)*[x]/$+\\d`;
/** What ODD would match, were its dot not escaped. */
const TWIN = ODD.replace('.', '_');
const ms = (seconds) => at(seconds) / 1000;
const range = (from, to, step) => ({ from: ms(from), to: ms(to), step: step * 1000 });

// ODD moves 1,000 a second for six minutes, but only 100 from 200 s to 230 s. TWIN works in three seconds alone.
const EVENTS = [
  ...spansAtRates(
    repeat(360, (i) => (i >= 200 && i < 230 ? 100 : 1000)),
    'io',
    { host: ODD },
  ),
  ...span(0.1, 0.2, 'io', { host: TWIN }, { bytes: 100 }),
  ...span(1.1, 2, 'io', { host: TWIN }, { bytes: 100, status: -1 }),
  ...span(3, 3, 'io', { host: TWIN }, { bytes: 5000 }),
  ...span(130, 130.5, 'io', { host: TWIN }, { bytes: 50 }),
  ...span(5, 5.5, 'nameless', { host: '' }, { bytes: 10 }),
  ...[2, 4, 9].map((value, i) => reading(i + 0.5, 'gauge', value, { host: 'probe' })),
].sort((a, b) => a.time - b.time);

const alert = (id, more) => ({
  ...{ id, state: 'firing', rule: 'slow', kind: 'rule', severity: 'warning', activity: 'io', host: ODD, prog: '' },
  ...{ labels: [], from: at(0), to: at(1), observed: 1, expected: 2, message: id, values: {}, path: [], ...more },
});
const ALERTS = [
  alert('old', { firedAt: at(-9000), severity: 'critical' }),
  alert('seen', { firedAt: at(10), acknowledged: { at: at(11) } }),
  alert('over', { firedAt: at(20), state: 'resolved', resolvedAt: at(30), host: TWIN }),
  alert('own', { firedAt: at(70), rule: 'route-failing', activity: '', host: '', silenced: true }),
  alert('waiting', { state: 'pending' }),
];

const databases = { postgres: { language: 'sql' }, influxdb: { language: 'influxql' } };
let db;

beforeAll(async () => {
  const [location, { target, query }, load] = [await postgres.newArchive(), influx.newTarget(), new Load()];
  const engine = new Engine(
    DEFAULT_SETTINGS,
    outputInto(() => load),
  );
  engine.push({ kind: 'events', rows: rowsOf(EVENTS) });
  engine.push({ kind: 'drain' });
  for (const one of ALERTS) load.addAlert({ alert: one, change: 'update' });
  const writer = await ArchiveWriter.open(location, 'server');
  await writer.commit(load, { source: 'test', position: 1 });
  await query(`CREATE DATABASE ${target.database}`);
  const exporter = new Exporter(target, { waiting() {}, sent() {} }, new AbortController().signal);
  while (await writer.use((db) => exporter.round(db)));
  await writer.close();

  // Both give times in milliseconds, and name a chart's line alike.
  db = await openDatabase(location, 'read');
  const moment = (time) => (typeof time === 'string' ? Date.parse(time) : time * 1000);
  databases.postgres.run = async (sql) => (await db.select(sql)).map((row) => ({ ...row, time: moment(row.time) }));
  databases.influxdb.run = async (text) => {
    const rows = await query(text, 'ms');
    if (!text.includes('GROUP BY time')) return rows;
    return rows
      .map(({ activity, host, rule, ...row }) => ({ metric: [activity, host, rule].filter(Boolean).join(' '), ...row }))
      .sort((a, b) => a.time - b.time);
  };
});
afterAll(() => db?.close());

const { files } = grafanaFiles('/anywhere');
const dashboardOf = (source, name) => JSON.parse(files.get(`dashboards/${source}/${name}.json`));

/** The steps of a line that are no gap, as [seconds, figure]. */
const line = (rows, metric, column) =>
  rows
    .filter((row) => row.metric === metric && row[column] !== null)
    .map((row) => [(row.time - ms(0)) / 1000, Number(row[column].toFixed(6))]);

describe.each(Object.keys(databases))('on %s', (source) => {
  const open = (name, ...view) => openDashboard(dashboardOf(source, name), databases[source], ...view);

  test.each([5, 60, 3600, 86_400])('the overview adds up in steps of %i s', async (step) => {
    const { panels, options } = await open('overview', range(0, 600, step));
    expect(options.activity).toEqual(expect.arrayContaining(['io', 'm', 'nameless']));
    expect(options.host).toEqual(expect.arrayContaining([ODD, TWIN, 'probe']));
    expect(panels).toMatchObject({
      Spans: [{ spans: 365 }],
      Failed: [{ failed: 1 }],
      Anomalies: [{ anomalies: 1 }],
      Firing: [{ alerts: 3 }],
      Activities: [
        // The 5,000 that took no time are in the value, and in no rate.
        { activity: 'io', spans: 364, failed: 1, value: 171_750, rate: expect.closeTo(166_750 / 181.5, 6) },
        { activity: 'nameless', spans: 1, failed: 0, value: 10, rate: 20 },
      ],
      'Anomalies in the range': [{ time: ms(200), host: ODD, ongoing: 0, observed: 100 }],
    });
    expect(line(panels.Rate, 'nameless', 'rate').map(([, rate]) => rate)).toEqual([20]);
    expect(
      line(panels.Failures, 'io', 'failed')
        .map(([, failed]) => failed)
        .filter(Boolean),
    ).toEqual([1]);
  });

  test.each([10, 60])('a rate is a ratio of sums and idle time is a gap, in steps of %i s', async (step) => {
    const { panels, options, annotations } = await open('activity', range(0, 600, step), { host: [TWIN] });
    expect(options.host).toEqual([ODD, TWIN]);
    const later = Math.floor(130 / step) * step;
    const figures = (title, column) => line(panels[title], `io ${TWIN}`, column);
    const both = (first, second) => [
      [0, first],
      [later, second],
    ];
    expect(figures('Rate', 'rate')).toEqual(both(200, 100));
    expect(figures('Duration', 'mean')).toEqual(both(0.333333, 0.5));
    expect(figures('Duration', 'longest')).toEqual(both(0.9, 0.5));
    expect(figures('Spans', 'spans')).toEqual(both(3, 1));
    expect(figures('Spans', 'failed')).toEqual(both(1, 0));
    expect(figures('Work done', 'value')).toEqual(both(5200, 50));
    expect(figures('Busy time', 'busy')).toEqual(both(1, 0.5));
    expect([panels.Level, panels['Anomalies in the range'], annotations]).toEqual([[], [], []]);
  });

  test.each([60, 3600])('a short dip shows in steps of %i s, for the chosen host alone', async (step) => {
    const { panels } = await open('activity', range(0, 600, step), { host: [ODD] });
    expect(new Set(panels.Extremes.map(({ metric }) => metric))).toEqual(new Set([`io ${ODD}`]));
    const figure = (title, column) => new Map(line(panels[title], `io ${ODD}`, column)).get(step === 60 ? 180 : 0);
    expect([figure('Rate', 'rate'), figure('Extremes', 'lowest'), figure('Extremes', 'highest')]).toEqual([
      step === 60 ? 550 : 925,
      100,
      1000,
    ]);
    expect(figure('Extremes', 'expected') / 1000).toBeCloseTo(1, 1);
  });

  test('a gauge has a level and no rate, and several values can be chosen', async () => {
    const { panels } = await open('activity', range(0, 600, 10), { activity: ['io', 'm'], host: [ODD, 'probe'] });
    expect([line(panels.Level, 'm probe', 'level'), line(panels.Rate, 'm probe', 'rate')]).toEqual([[[0, 5]], []]);
    expect(line(panels.Extremes, 'm probe', 'lowest')).toEqual([[0, 2]]);
    expect(line(panels.Rate, `io ${ODD}`, 'rate')).toHaveLength(36);
  });

  test.each(['overview', 'activity', 'alerts'])('%s marks an anomaly that began before the range', async (name) => {
    const { annotations } = await open(name, range(210, 220, 1), { host: [ODD] });
    const { target } = dashboardOf(source, name).annotations.list[0];
    const marks = annotations.map((row) => ({
      ...{ time: row.time, end: new Date(row[target.timeEndColumn ?? 'timeend']).getTime() },
      text: row[target.textColumn ?? 'text'],
      tags:
        row.tags ??
        target.tagsColumn
          .split(',')
          .map((column) => row[column])
          .join(),
    }));
    expect(marks).toEqual([
      { time: ms(200), end: ms(230), text: expect.stringContaining('io'), tags: `slowdown,${ODD}` },
    ]);
    for (const outside of [range(0, 190, 1), range(240, 300, 1)])
      expect((await open(name, outside)).annotations).toEqual([]);
  });

  test('the alerts are those that fire now, and those that fired in the range', async () => {
    const messages = (rows) => rows.map(({ message }) => message);
    const { panels } = await open('alerts', range(0, 600, 60));
    expect(panels).toMatchObject({ Firing: [{ alerts: 3 }], Unattended: [{ alerts: 1 }], Fired: [{ alerts: 3 }] });
    expect(messages(panels['Firing now'])).toEqual(['own', 'seen', 'old']);
    expect(messages(panels['Fired in the range'])).toEqual(['own', 'over', 'seen']);
    expect(panels['Firing now'][1]).toMatchObject({ time: ms(10), host: ODD, acknowledged: 1, silenced: 0 });
    expect(['slow', 'route-failing'].map((rule) => line(panels['Fired by rule'], rule, 'alerts'))).toEqual([
      [[0, 2]],
      [[60, 1]],
    ]);
    const chosen = await open('alerts', range(0, 600, 60), { host: [ODD], severity: ['critical'] });
    expect(messages(chosen.panels['Firing now'])).toEqual(['old']);
  });
});

test.each([
  [30, 'summary_rows'],
  [300, 'minute_rows'],
  [7200, 'hour_rows'],
  [86_400, 'day_rows'],
])('in steps of %i s PostgreSQL reads only %s', async (step, table) => {
  const [{ rawSql }] = dashboardOf('postgres', 'activity').panels[0].targets;
  const sql = expand(rawSql, 'sql', { ...range(0, 600, step), values: { activity: ['io'], host: [ODD] } });
  const tables = JSON.stringify(await db.select(`EXPLAIN ${sql}`)).match(/\b(summary|minute|hour|day)_rows\b/g);
  expect([...new Set(tables)]).toEqual([table]);
});

test('an archive with nothing in it breaks no query', async () => {
  const writer = await ArchiveWriter.open(await postgres.newArchive(), 'server');
  const database = { language: 'sql', run: (sql) => writer.select(sql) };
  const { panels } = await openDashboard(dashboardOf('postgres', 'overview'), database, range(0, 600, 1)).finally(() =>
    writer.close(),
  );
  expect(panels).toMatchObject({ Firing: [{ alerts: 0 }], Rate: [] });
});
