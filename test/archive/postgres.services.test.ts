import { cpSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { usePostgres } from '../support/archives.js';
import { event, framesOf, repeat, sendFrames, span, spansAtRates } from '../support/events.js';
import { gridlog, startGridlog, startServer } from '../support/processes.js';
import { eventually, scratchFolder } from '../support/scratch.js';
import { testArchive } from './suites/index.js';

const postgres = usePostgres();

// The tests' user is a superuser, so PostgreSQL itself would allow all of these.
testArchive(postgres.newArchive, (secret, fresh) => [
  `SELECT pg_read_file('PG_VERSION')`,
  `SELECT "pg_read_file"('${secret}')`,
  `SELECT U&"pg_read_fil\\0065"('PG_VERSION')`,
  `SELECT query_to_xml('SELECT pg_read' || '_file(''PG_VERSION'')', true, true, '')`,
  `SELECT lo_import('PG_VERSION')`,
  `SELECT * FROM pg_hba_file_rules`,
  `SELECT set_config('statement_timeout', '0', false)`,
  `SELECT pg_advisory_lock(1)`,
  `SELECT 1 INTO made`,
  `COPY counters TO '${fresh}'`,
]);

test('an archive from a newer release is refused untouched', async () => {
  const { db } = await postgres.newArchive();
  await postgres.cluster.query(db, 'CREATE TABLE gridlog_schema AS SELECT 99 AS version');
  await expect(startServer({ db })).rejects.toThrow(/version 99.*upgrade/);
  expect(await postgres.cluster.query(db, `SELECT tablename FROM pg_tables WHERE schemaname = 'public'`)).toEqual([
    { tablename: 'gridlog_schema' },
  ]);
});

test('a wrong URL is one line that does not hold the password', async () => {
  const url = postgres.cluster.urlOf('missing').replace('@', ':hunter2@');
  const runs = [
    await startGridlog(['sql', 'SELECT 1'], { env: { ...process.env, GRIDLOG_DB: url } }).exited,
    await gridlog('sql', 'SELECT 1', '--db', url.replace('postgres', 'mysql')),
    await gridlog('sql', 'SELECT 1', '--db', url.replace('127', '[')),
    await gridlog('sql', 'SELECT 1', `--dbb=${url}`),
  ];
  expect(
    runs.map(({ status, stderr }) => [status, /^gridlog: .*\n$/.test(stderr), stderr.includes('hunter2')]),
  ).toEqual(repeat(4, [2, true, false]));
  await expect(startServer({ db: url })).rejects.toThrow(
    /^gridlog: cannot open the archive missing in PostgreSQL at .*does not exist\n$/,
  );
});

test('with the database away, the server starts, says so, holds senders back at its limit, and catches up by itself', async () => {
  const { db } = await postgres.newArchive();
  await postgres.cluster.stop();
  const server = await startServer({ db, config: 'limits: { journal: 1MB }' });
  const frames = framesOf(repeat(400, (i) => event(i, 'e', { pad: 'p'.repeat(50_000) })));
  expect(await sendFrames(server.port, frames.slice(0, 2))).toHaveLength(2);
  let acknowledged;
  void sendFrames(server.port, frames.slice(2)).then((acks) => (acknowledged = acks.length));

  await eventually(async () => (await server.report()).problems.length === 2);
  await sleep(500);
  const { status, stdout } = await gridlog('status', '--http', server.page);
  expect([status, stdout]).toEqual([
    1,
    expect.stringMatching(/NOT READY[^]*connection refused; senders are held back/),
  ]);
  const answers = await Promise.all(['healthz', 'readyz', ''].map((path) => fetch(server.page + path)));
  expect([answers.map(({ status }) => status), acknowledged]).toEqual([[200, 503, 200], undefined]);
  expect((await server.report()).disk.journalBytes).toBeLessThan(15e6);

  await postgres.cluster.start();
  await eventually(async () =>
    expect([acknowledged, await server.sql('SELECT count(*) AS n FROM events')]).toEqual([
      frames.length - 2,
      [{ n: 400 }],
    ]),
  );
  await eventually(async () => (await fetch(`${server.page}readyz`)).ok);
});

test('a new data folder with an old database keeps the baselines, and drops repeated frames', async () => {
  const { db } = await postgres.newArchive();
  const frames = framesOf(spansAtRates([...repeat(80, (i) => 1000 + (i % 5)), ...repeat(20, 200)]), {
    eventsAFrame: 2,
  });
  for (const some of [frames.slice(0, 80), frames.slice(70)]) {
    const server = await startServer({ db });
    await sendFrames(server.port, [...some, ...framesOf(span(0, 0, 'other'))]);
    await server.stop();
  }
  const rows = await postgres.cluster.query(
    db,
    'SELECT sum(count)::int AS spans, (SELECT count(*)::int FROM anomalies) AS anomalies FROM summaries',
  );
  expect(rows).toEqual([{ spans: 102, anomalies: 1 }]);
});

test('a data folder that is put back from an old copy loses and doubles nothing', async () => {
  const options = { data: scratchFolder(), ...(await postgres.newArchive()) };
  const copy = scratchFolder();
  for (const [run, data] of [options.data, options.data, options.data, copy, copy].entries()) {
    const server = await startServer({ ...options, data });
    await sendFrames(server.port, framesOf(span(run, run, 'x')));
    await server.stop();
    if (run === 0) cpSync(data, copy, { recursive: true });
    expect(await server.sql('SELECT count(*) AS n FROM spans UNION ALL SELECT sum(count) FROM summaries')).toEqual(
      repeat(2, { n: run + 1 }),
    );
  }
  expect((await gridlog('sql', 'SELECT 1', '--data', copy)).stderr).toContain('give its --db');
});
