import { spawnSync } from 'node:child_process';
import { Exporter } from '../../archive/influx/exporter.js';
import { Load } from '../../archive/load.js';
import { readCounters } from '../../archive/queries.js';
import { DEFAULT_RETENTION, prune, pruneFindings } from '../../archive/retention.js';
import { newSqlite, startLoading, usePostgres } from '../support/archives.js';
import { at, event, framesOf, repeat, sendFrames, span, spansAtRates, textOf } from '../support/events.js';
import { useInflux } from '../support/influx.js';
import { archiveFlags, freePort, gridlog, gridlogJson, startServer } from '../support/processes.js';
import { eventually, scratchFile } from '../support/scratch.js';

const [postgres, influx] = [usePostgres(), useInflux()];

const steady = (count, rate = 1000) => repeat(count, (i) => rate * (1 + (i % 5) / 100));
const spansFrom = (second, rates, fields) =>
  spansAtRates(rates, 'io', fields).map((one) => ({ ...one, time: one.time + second * 1e6 }));

describe.each([
  ['SQLite', newSqlite],
  ['PostgreSQL', postgres.newArchive],
])('from %s', (_, newArchive) => {
  async function start(settings) {
    const loading = await startLoading(await newArchive(), settings);
    const { target, query } = influx.newTarget();
    const seen = { points: 0, refusal: undefined };
    const sent = (points, refusal) =>
      Object.assign(seen, { points: seen.points + points, refusal: refusal ?? seen.refusal });
    async function exportAll(change) {
      let isWaiting = true;
      const watcher = { sent, waiting: (since) => (isWaiting = since !== undefined) };
      const exporter = new Exporter({ ...target, ...change }, watcher, new AbortController().signal);
      while (isWaiting) await loading.writer.use((db) => exporter.round(db));
    }
    return { ...loading, target, query, seen, exportAll, counters: () => readCounters(loading.writer) };
  }

  test('late data and busy time overwrite the points of their windows, and nothing else is sent again', async () => {
    const { sendAll, exportAll, query, seen } = await start();
    const points = () =>
      query('SELECT count, late, value_sum, rate, busy_seconds FROM summaries WHERE time < ' + at(3) + '000');
    await sendAll(spansAtRates(repeat(12, 100)));
    await exportAll();
    const window = (second, more) => ({
      time: at(second),
      count: 1,
      late: 0,
      value_sum: 50,
      rate: 100,
      busy_seconds: 0.5,
      ...more,
    });
    expect(await points()).toEqual([window(0), window(1), window(2)]);

    seen.points = 0;
    await sendAll(span(1.25, 1.75, 'io', {}, { bytes: 250 }));
    await exportAll();
    expect(seen.points).toBe(1);

    await sendAll(span(2.5, 12.5, 'io', {}, { bytes: 1 }));
    await exportAll();
    expect(await points()).toEqual([
      window(0),
      window(1, { count: 2, late: 1, value_sum: 300, rate: 300, busy_seconds: 1 }),
      window(2, { busy_seconds: 1 }),
    ]);
  });

  test('a window that a span only passes through has no rate, and sliding windows are kept apart', async () => {
    const { sendAll, exportAll, query } = await start({ activities: { slid: { window: 2e6, slide: 1e6 } } });
    await sendAll([...span(0.5, 2.5, 'io', {}, { bytes: 8 }), ...span(4.25, 4.75, 'slid', {}, { bytes: 3 })]);
    await exportAll();
    const rows = await query(`SELECT count, rate FROM summaries WHERE activity = 'io'`);
    expect(rows.map(({ rate }) => rate)).toEqual([null, null, 4]);
    const times = async (name) =>
      (await query(`SELECT count FROM ${name} WHERE activity = 'slid'`)).map(({ time }) => time);
    expect([await times('summaries'), await times('sliding')]).toEqual([[at(4)], [at(3), at(4)]]);
  });

  test('an anomaly is one point, which grows and ends', async () => {
    const { send, exportAll, query, select } = await start();
    const states = [];
    for (const [second, rates] of [
      [0, [...steady(200), ...steady(30, 100)]],
      [230, steady(10, 100)],
      [240, steady(120)],
    ]) {
      await send(spansFrom(second, rates));
      await exportAll();
      const points = await query('SELECT id, ongoing, end_ms * 1000 AS end_us, message FROM anomalies');
      expect(points).toEqual(await select('SELECT start_us AS time, id, ongoing, end_us, message FROM anomalies'));
      states.push(...points);
    }
    expect(states.map(({ ongoing }) => ongoing)).toEqual([1, 1, 0]);
    expect(states[1].end_us - states[0].end_us).toBe(10e6);
  });

  test('no name can fail a batch, or land on the point of another', async () => {
    const { sendAll, exportAll, query, counters } = await start({ by: ['a b'] });
    const names = {
      'ends\\': 'ends\\u005c',
      'ends\\u005c': 'ends\\u005c',
      'two\nlines': 'two\\nlines',
      'a\\ b="c': 'a\\u005c b="c',
      "a\\'b": "a\\u005c'b",
      'C:\\dir, x="y" é': 'C:\\dir, x="y" é',
      ['x'.repeat(70_000)]: 'x'.repeat(256),
    };
    await sendAll(Object.keys(names).flatMap((host, i) => span(0.25, 0.5, 'io', { host, 'a b': host }, { bytes: i })));
    await exportAll();
    const rows = await query('SELECT value_sum, host, "label_a b" AS label FROM summaries');
    expect(rows.sort((a, b) => a.value_sum - b.value_sum).map(({ host, label }) => [host, label])).toEqual(
      Object.values(names).map((name) => [name, name]),
    );
    expect(await counters()).not.toHaveProperty('influxRefused');
  });

  test('a figure that is not finite is left out', async () => {
    const { sendAll, exportAll, query, writer } = await start();
    await sendAll(spansAtRates([100]));
    await writer.use((db) => db.run('UPDATE summary_rows SET high = ?', Infinity));
    await exportAll();
    expect(await query('SELECT rate, high FROM summaries')).toEqual([{ time: at(0), rate: 100, high: null }]);
  });

  test('points that are refused are counted, and the rest go on', async () => {
    const { sendAll, exportAll, query, counters, target, seen } = await start();
    await query(`CREATE DATABASE ${target.database}`);
    await influx.post('write', { db: target.database }, `summaries,host=other rate="text" ${at(0)}000`);
    await sendAll([...spansAtRates([1, 2, 3]), ...repeat(20, (i) => span(i + 3.25, i + 3.5, 'plain')).flat()]);
    await exportAll();
    expect(await query('SELECT sum(count) FROM summaries')).toMatchObject([{ sum: 20 }]);
    expect([(await counters()).influxRefused, seen.refusal]).toEqual([
      3,
      expect.stringContaining('field type conflict'),
    ]);

    await query(`CREATE RETENTION POLICY brief ON ${target.database} DURATION 1h REPLICATION 1`);
    await sendAll(
      span(0.25, 0.5, 'now', { host: 'new' }).map((one) => ({
        ...one,
        time: one.time - at(0) + Math.floor(Date.now() / 1000) * 1e6,
      })),
    );
    await exportAll({ retentionPolicy: 'brief' });
    expect(await query('SELECT activity, count FROM brief.summaries')).toMatchObject([{ activity: 'now' }]);
    expect((await counters()).influxRefused).toBe(3 + 23);
  });

  test('a backlog goes in batches, and again if the database is dropped', async () => {
    const { sendAll, exportAll, query, target } = await start();
    await sendAll([...span(0, 2999.5, 'io'), ...span(3000, 5999.5, 'io')]);
    await exportAll();
    expect(await query('SELECT count(count) FROM summaries')).toMatchObject([{ count: 6000 }]);
    await query(`DROP DATABASE ${target.database}`);
    await sendAll(spansFrom(7000, [1]));
    await exportAll();
    expect(await query('SELECT count(count) FROM summaries')).toMatchObject([{ count: 6001 }]);
  });

  test('what retention takes before it is sent is counted, and only that', async () => {
    const { sendAll, exportAll, writer, counters, query, select } = await start();
    async function expire() {
      const later = Date.now() / 1000 + 1000 * 86_400;
      while ((await writer.use((db) => prune(db, DEFAULT_RETENTION, later))).more);
      await writer.use((db) => pruneFindings(db, DEFAULT_RETENTION, later));
    }
    await sendAll(spansFrom(0, steady(5)));
    await expire();
    await sendAll(spansFrom(10, steady(3)));
    await exportAll();
    await expire();
    expect(await counters()).not.toHaveProperty('influxExpired');

    await sendAll(spansFrom(20, [...steady(200), ...steady(30, 100), ...steady(120)]));
    await expect(exportAll({ password: 'wrong' })).rejects.toThrow('it answered 401: authorization failed');
    await expire();
    expect((await counters()).influxExpired).toBe(350 + 1);
    expect(await select('SELECT * FROM changed_anomalies')).toEqual([]);

    await sendAll(spansFrom(400, steady(4)));
    await writer.use((db) => db.run('DELETE FROM summary_rows WHERE start = ?', at(400)));
    await exportAll();
    expect((await counters()).influxExpired).toBe(352);
    expect(await query('SELECT sum(count) FROM summaries')).toMatchObject([{ sum: 6 }]);
  });

  test('an alert is sent once it fires, and is then one point', async () => {
    const { writer, exportAll, query } = await start();
    const alert = {
      id: 'a1',
      rule: 'slow',
      kind: 'rule',
      severity: 'critical',
      activity: 'io',
      host: '',
      prog: '',
      labels: [],
      from: at(0),
      to: at(1),
      observed: 1,
      expected: NaN,
      message: 'two\n"lines"\\',
      values: {},
      path: [],
    };
    async function change(more) {
      const load = new Load();
      load.addAlert({ alert: Object.assign(alert, more), change: 'update' });
      await writer.commit(load, { source: 'test', position: 1 });
      await exportAll();
      return query('SELECT state, acknowledged, resolved_ms, message FROM alerts');
    }
    const point = { time: at(5), acknowledged: 0, resolved_ms: null, message: 'two\\n"lines"\\u005c' };
    await expect(change({ state: 'pending' })).rejects.toThrow('database not found');
    expect(await change({ state: 'firing', firedAt: at(5) })).toEqual([{ ...point, state: 'firing' }]);
    expect(await change({ state: 'resolved', resolvedAt: at(9), acknowledged: { at: at(6) } })).toEqual([
      { ...point, state: 'resolved', acknowledged: 1, resolved_ms: at(9) / 1000 },
    ]);
  });

  test('a server loses nothing to an outage and a SIGKILL, says how it stands, and exports imports too', async () => {
    const [location, { config, env, query }] = [await newArchive(), influx.newTarget()];
    let server = await startServer({ ...location, config, env });
    const total = async (count) => (await query('SELECT sum(count) FROM summaries'))[0]?.sum === count;
    const send = (second) =>
      sendFrames(
        server.port,
        framesOf([...spansFrom(second, steady(10)), ...repeat(30, (i) => event(second + 10 + i / 4, 'tick'))]),
      );
    await send(0);
    await eventually(() => total(10));
    // A query can see points before their write is answered, and only an answer is counted.
    await eventually(async () => (await server.report()).influx.points >= 10);

    await influx.stop();
    await send(20);
    // A request that the kill cuts short fails with another cause.
    await eventually(async () => {
      const { failure, behindSeconds } = (await server.report()).influx;
      return failure === 'connection refused' && behindSeconds > 0;
    });
    await eventually(async () => (await server.sql('SELECT sum(count) AS n FROM summaries'))[0].n === 20);
    const status = await gridlog('status', '--http', server.page);
    expect(status.stdout).toMatch(
      /^Ready[^]*InfluxDB +export\d+ at http.*: failing[^]*behind, and failing: connection refused/,
    );
    const input = await (await fetch(`${server.page}metrics`)).text();
    const figures = input.matchAll(/^gridlog_influx_(\w+) (.*)/gm);
    const exported = Object.fromEntries(Array.from(figures, ([, name, value]) => [name, Number(value)]));
    expect(exported).toMatchObject({ failing: 1, points_total: (await server.report()).influx.points });
    expect(exported.behind_seconds).toBeGreaterThan(0);
    expect(spawnSync('promtool', ['check', 'metrics'], { input }).status).toBe(0);
    await server.stop('SIGKILL');

    await gridlogJson(
      'import',
      scratchFile('old.log', textOf(spansAtRates(steady(7), 'old'))),
      ...archiveFlags(location),
    );
    await influx.start();
    server = await startServer({ ...location, data: server.data, config, env });
    await eventually(() => total(27));
    await eventually(async () => (await server.report()).influx.behindSeconds === 0);
    expect(await server.report()).toMatchObject({ notes: [], influx: { failure: null } });

    await sendFrames(server.port, framesOf(spansFrom(40, [1])));
    expect((await server.stop()).status).toBe(0);
    expect(await total(28)).toBe(true);
  });
});

test('SIGHUP starts the export, corrects it, moves it and ends it, and no secret is shown', async () => {
  const [first, second] = [influx.newTarget(), influx.newTarget()];
  const server = await startServer({ env: { ...first.env, WRONG: 'hunter2' } });
  await gridlogJson('import', scratchFile('old.log', textOf(spansAtRates(steady(7)))), '--data', server.data);
  const failsWith = (cause) => eventually(async () => expect((await server.report()).influx.failure).toBe(cause));
  expect((await server.report()).influx).toBeNull();

  expect(await server.reload(first.config.replace('INFLUX_PASSWORD', 'UNSET'))).toBeTruthy();
  expect(server.stderr).toContain("cannot read InfluxDB's password from the variable UNSET");
  await server.reload(first.config.replace('INFLUX_PASSWORD', 'WRONG'));
  await failsWith('it answered 401: authorization failed');
  for (const { config, query } of [first, second]) {
    await server.reload(config);
    await eventually(async () => (await query('SELECT sum(count) FROM summaries'))[0]?.sum === 7);
  }
  await server.reload(`influx: { url: 'http://127.0.0.1:${await freePort()}' }`);
  await failsWith('connection refused');
  await server.reload('');
  await eventually(async () => (await server.sql('SELECT * FROM export_cursors')).length === 0);
  expect(await (await fetch(`${server.page}metrics`)).text()).not.toContain('gridlog_influx');
  expect(server.stdout + server.stderr).not.toMatch(/hunter2|w0rd/);
});
