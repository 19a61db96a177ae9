import { appendFileSync, mkdirSync, readFileSync, readdirSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import Database from 'better-sqlite3';
import { newSqlite } from '../support/archives.js';
import { event, framesOf, repeat, sendFrames, span } from '../support/events.js';
import { gridlog, gridlogJson, startServer } from '../support/processes.js';
import { eventually, scratchFile, scratchFolder } from '../support/scratch.js';
import { testArchive } from './suites/index.js';

testArchive(newSqlite, (secret, fresh) => [
  `ATTACH '${secret}' AS other`,
  `VACUUM INTO '${fresh}'`,
  `SELECT readfile('${secret}')`,
  `SELECT load_extension('${secret}')`,
  'PRAGMA user_version = 7',
  'PRAGMA journal_mode = DELETE',
]);

test('an archive from a newer release is refused untouched', async () => {
  const data = scratchFolder();
  const path = join(data, 'archive.db');
  new Database(path).exec('PRAGMA user_version = 99').close();
  const before = readFileSync(path);
  await expect(startServer({ data })).rejects.toThrow(/version 99.*upgrade/);
  for (const command of [
    ['sql', 'SELECT 1'],
    ['import', path],
    ['backup', scratchFile('copy')],
  ])
    expect(await gridlog(...command, '--data', data)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/version 99.*upgrade/),
    });
  expect(readFileSync(path)).toEqual(before);
});

test('a backup taken under load holds all that was acknowledged, open windows too, and a server can start from it', async () => {
  const server = await startServer({ config: 'window: 1d' });
  let [sent, sending] = [0, true];
  const sender = (async () => {
    for (; sending; sent += 500)
      await sendFrames(server.port, framesOf(repeat(500, (i) => span((sent + i) / 100, (sent + i) / 100, 'x')).flat()));
  })();
  await eventually(async () => (await server.report()).totals.events > 20_000);
  const [copy, acknowledged] = [scratchFile('copy.db'), 2 * sent];
  expect((await gridlog('backup', copy, '--data', server.data)).status).toBe(0);
  sending = false;
  await sender;

  const COUNTS = `SELECT (SELECT count(*) FROM events) AS events, count(*) * 2 AS paired,
    (SELECT 2 * sum(count) FROM summaries) AS counted FROM spans`;
  const [{ events, paired, counted }] = await gridlogJson('sql', COUNTS, '--data', copy);
  expect([events >= acknowledged, paired, counted]).toEqual([true, events, events]);
  expect(await gridlog('backup', copy, '--data', server.data)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('exists already'),
  });

  const data = join(scratchFolder(), 'restored');
  mkdirSync(data);
  renameSync(copy, join(data, 'archive.db'));
  const restored = await startServer({ data });
  await sendFrames(restored.port, framesOf(span(0, 1, 'x')));
  await restored.stop();
  expect(await restored.sql(COUNTS)).toEqual([{ events: events + 2, paired: events + 2, counted: events + 2 }]);
});

test('a running server holds the archive to a cap that is lowered, and deletes the journal that it has loaded', async () => {
  const server = await startServer();
  await sendFrames(server.port, framesOf(repeat(700, (i) => event(i, 'e', { pad: 'p'.repeat(50_000) }))));
  await eventually(async () => (await server.report()).disk.archiveBytes > 35e6);
  await server.reload('retention: { size: 5MB }');
  await eventually(async () => (await server.report()).disk.archiveBytes <= 5e6);
  expect((await server.stop()).stderr).toContain('the oldest events now go early');
  expect(statSync(join(server.data, 'archive.db')).size).toBeLessThanOrEqual(5e6);
  expect(readdirSync(join(server.data, 'journal')).filter((name) => name.endsWith('.glog'))).toHaveLength(1);
});

test('a followed log is doubled neither by a restore nor by an import', async () => {
  const line = (name) => `ts=2026-03-02T10:00:00Z event=${name}\n`;
  const [log, data] = [scratchFile('x.log', line('A')), scratchFolder()];
  const names = async ({ sql }) =>
    (await sql('SELECT event FROM events ORDER BY 1')).map(({ event }) => event).join('');
  const server = await startServer({ flags: ['--follow', log] });
  await eventually(async () => (await server.report()).totals.events > 0);
  expect((await gridlog('backup', data, '--data', server.data)).status).toBe(0);
  appendFileSync(log, line('B'));
  const restored = await startServer({ data, flags: ['--follow', log] });
  expect(await eventually(async () => /.*B/.exec(await names(restored))?.[0])).toBe('AB');

  const [packed, other] = [scratchFile('x.log.1.gz', gzipSync(readFileSync(log))), scratchFile('x.log.2', line('C'))];
  expect(await gridlog('import', packed, other, '--data', data)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(`has followed ${packed}, so`),
  });
  await gridlogJson('import', other, '--data', data);
  expect(await names(restored)).toBe('ABC');
});
