// Writes what this release stores into test/fixtures/releases/VERSION, for test/releases to open from then on.
// Run it once for each release that changes a stored format. It needs PostgreSQL, and a build.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import Database from 'better-sqlite3';
import { createLogger } from 'gridlog/instrument';
import { Cluster } from '../dist/bench/collector/postgres.js';
import { freePort, until } from '../dist/bench/collector/waiting.js';

const out = join('test/fixtures/releases', JSON.parse(readFileSync('package.json', 'utf8')).version);
mkdirSync('test/fixtures/releases', { recursive: true });
// It throws if they exist: a release's fixtures never change.
mkdirSync(out);
const scratch = mkdtempSync(join(tmpdir(), 'gridlog-fixtures-'));

async function serve(...flags) {
  const child = spawn(process.execPath, ['dist/cli/main.js', 'serve', '--listen', '0', '--http', '0', ...flags], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  let text = '';
  child.stdout.on('data', (chunk) => (text += chunk));
  const [, to, page] = await until(() => /(tcp:\S+).*(http:\S+)\s/s.exec(text) ?? false);
  const post = async (path, body, type = 'application/json') => {
    const answer = await fetch(`${page}api/${path}`, { method: 'POST', headers: { 'content-type': type }, body });
    if (!answer.ok) throw new Error(`${path}: ${await answer.text()}`);
  };
  return {
    to,
    post,
    hasAlerted: () => text.includes('ALERT'),
    stop: (signal) => (child.kill(signal), once(child, 'exit')),
  };
}

/** Ten spans in each mode, and one of every other kind of event. */
async function log(prog, options) {
  const logger = createLogger({
    prog,
    host: 'dtn1',
    activities: { 'disk.*': { mode: 'full' } },
    onError() {},
    ...options,
  });
  const transfer = logger.child({ guid: prog, user: 'ada' });
  for (const activity of ['disk.read', 'network.write'].map((name) => transfer.activity(name)))
    for (let i = 1; i <= 10; i++) activity.end(activity.start(), i);
  transfer
    .event('typed', { a: 'int32', b: 'int64', c: 'float32', d: 'float64', e: 'string' })
    .write({ a: 1, b: 2n ** 60n, c: 0.5, d: 0.1, e: 'é' });
  logger.gauge('queue').set(3);
  logger.counter('retries').add(2);
  await logger.close();
}

/** It leaves two learned baselines, a firing alert, a silence, a profile, a subscription, and a span that is open. */
async function fill(server) {
  const line = (second, text) => `ts=${1772445600 + second} host=dtn1 ${text}\n`;
  let text = line(0, 'event=backup.start guid=open');
  for (let i = 0; i < 90; i++) {
    text += line(i, `event=steady gl.duration=0.5 bytes=${1000 + (i % 5)}`);
    text += line(i, `event=slowed gl.duration=0.5 bytes=${i < 70 ? 1000 + (i % 5) : 50}`);
  }
  await server.post('events', text, 'text/plain');
  await until(server.hasAlerted);
  await server.post('silences', JSON.stringify({ where: `host == 'other'`, seconds: 3600 }));
  await server.post('activations', JSON.stringify({ patterns: ['tape.*'], profile: 'tapes' }));
  await server.post('subscriptions', JSON.stringify({ to: { webhook: 'http://127.0.0.1:9/never' }, where: 'false' }));
  await log('archived', { to: server.to });
  await sleep(500);
  await server.stop();
}

await log('file', { to: join(out, 'events.glog') });
await log('spooled', { to: `tcp://127.0.0.1:${await freePort()}`, spool: join(out, 'spool') });

const data = join(scratch, 'data');
await fill(await serve('--data', data));
// With the archive locked, what is acknowledged stays in the journal.
const [server, lock] = [await serve('--data', data), new Database(join(data, 'archive.db'))];
lock.exec('BEGIN IMMEDIATE');
await log('journalled', { to: server.to });
await server.stop('SIGKILL');
lock.exec('ROLLBACK').close();
cpSync(data, join(out, 'data'), { recursive: true, filter: (path) => !/\.(lock|db)/.test(path.slice(data.length)) });
writeFileSync(join(out, 'data/archive.db.gz'), gzipSync(readFileSync(join(data, 'archive.db'))));

const cluster = await Cluster.create();
try {
  const db = await cluster.newDatabase();
  await fill(await serve('--data', join(scratch, 'postgres'), '--db', db));
  // Without psql's own commands, any client can restore it.
  const dump = execFileSync('pg_dump', ['--no-owner', '--inserts', db], {
    encoding: 'utf8',
    maxBuffer: Infinity,
  }).replace(/^\\(un)?restrict .*\n/gm, '');
  writeFileSync(join(out, 'postgres.sql.gz'), gzipSync(dump));
} finally {
  await cluster.remove();
  rmSync(scratch, { recursive: true });
}
