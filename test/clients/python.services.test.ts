import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readLog } from '../support/events.js';
import { gridlogJson, outputOf, ROOT } from '../support/processes.js';
import { scratchFile } from '../support/scratch.js';
import { testClient, VECTOR_LINES } from './suite.js';

const folder = mkdtempSync(join(tmpdir(), 'gridlog-python-'));
const python = (script) => [join(folder, 'venv/bin/python'), '-B', '-W', 'error::ResourceWarning', join(ROOT, script)];

// As a user installs it. From a copy, since pip builds in the folder that it is given.
beforeAll(() => {
  cpSync(join(ROOT, 'clients/python'), join(folder, 'source'), { recursive: true });
  rmSync(join(folder, 'source/copy_file.py'));
  execFileSync('python3', ['-m', 'venv', join(folder, 'venv')]);
  execFileSync(join(folder, 'venv/bin/pip'), [
    'install',
    '--quiet',
    '--disable-pip-version-check',
    join(folder, 'source'),
  ]);
}, 120_000);
afterAll(() => rmSync(folder, { recursive: true }));

const service = python('test/clients/service.py');
const start = testClient(() => ({ service, racing: service, example: python('clients/python/copy_file.py') }));

test('it writes the vectors byte for byte', async () => {
  expect(await outputOf([...python('test/clients/vectors.py'), 'test/fixtures/vectors.json'])).toBe(VECTOR_LINES);
});

test('tasks, generators and blocks are spans, and records of logging are events', async () => {
  const to = scratchFile('idioms.glog');
  const run = start({ to, mode: 'full' });
  await run.order('idioms');
  await run.end();
  const { activities } = await gridlogJson('analyze', to);
  expect(activities).toMatchObject([
    { name: 'block', count: 1, valueSum: 5 },
    { name: 'guarded', count: 1, errors: 0 },
    { name: 'lines', errors: 1 },
    { name: 'task', count: 20, unfinished: 1, valueSum: 60 },
  ]);
  expect(activities[3].durationMin).toBeGreaterThan(0.045);
  expect((await readLog(to)).events.at(-1)).toMatchObject({
    name: 'app.db',
    level: 'error',
    msg: 'lost 2',
    user: 'ada',
    ok: 'false',
  });
});

test('a signal handler that closes it in the middle of a busy loop loses nothing', async () => {
  const to = scratchFile('signalled.glog');
  const run = start({ to });
  await run.order('signalled');
  expect(await run.end()).toBe(0);
  const [{ count }] = (await gridlogJson('analyze', to)).activities;
  // The span that it interrupted may have ended.
  expect([0, 1]).toContain(count - Number(/ended (\d+)/.exec(run.stdout)[1]));
});

test('a child closes nothing, and logging after the close is reported once', async () => {
  const to = scratchFile('children.glog');
  const run = start({ to });
  await run.order('children', 3);
  await run.end();
  expect([(await readLog(to)).events.length, run.stderr]).toEqual([
    3,
    expect.stringMatching(/^gridlog: disk.read came after the logger was closed.*\n$/),
  ]);
});
