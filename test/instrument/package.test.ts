import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readLog } from '../support/events.js';
import { ROOT, startNode } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';

/** A service's folder, in which gridlog is installed with none of its dependencies. */
function serviceWith(files) {
  const folder = scratchFolder();
  const installed = join(folder, 'node_modules', 'gridlog');
  mkdirSync(installed, { recursive: true });
  for (const part of ['package.json', 'dist']) cpSync(join(ROOT, part), join(installed, part), { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

const WORK = `createLogger({ to: 'out.glog' }).event('hello', { n: 'int32' }).write({ n: 7 });`;
const IMPORTS = `import { createLogger } from 'gridlog/instrument'; ${WORK}`;
const REQUIRES = `const { createLogger } = require('gridlog/instrument'); ${WORK}`;

test.each([
  ['import', ['imports.mjs']],
  ['require', ['--no-experimental-require-module', 'requires.cjs']],
  ['a worker thread', ['--eval', `new (require('node:worker_threads').Worker)('./imports.mjs')`]],
  ['a Node that forbids generated code', ['--disallow-code-generation-from-strings', 'imports.mjs']],
])('with no third-party module to be found, it works from %s', async (_, words) => {
  const cwd = serviceWith({ 'imports.mjs': IMPORTS, 'requires.cjs': REQUIRES });
  expect(await startNode(words, { cwd, env: {} }).exited).toMatchObject({ status: 0, stderr: '' });
  expect((await readLog(join(cwd, 'out.glog'))).events).toMatchObject([{ name: 'hello', n: 7 }]);
});

test('types follow from the declaration, so a wrong field fails to compile', async () => {
  const right = [
    `import { createLogger } from 'gridlog/instrument';`,
    `const log = createLogger({ mode: 'full' });`,
    `const sent = log.event('sent', { index: 'int32', size: 'int64', file: 'string' });`,
    `sent.write({ index: 1, size: 2n, file: 'a' });`,
    `const read = log.activity('read');`,
    `const text: Promise<string> = read.time(async () => 'a', (result) => result.length);`,
    `const count: number = read.time(() => 1);`,
    `read.writes(process.stdout).columns;`,
  ];
  const wrong = [
    `sent.write({ index: '1', size: 2, file: 'a' });`,
    `sent.write({ index: 1, size: 2 });`,
    `sent.write({ index: 1, size: 2, file: 'a', more: 1 });`,
    `sent.write({ index: 1n, size: 2, file: 'a' });`,
    `log.event('bad', { n: 'int8' });`,
    `read.end(4096);`,
    `createLogger({ mode: 'loud' });`,
  ];
  const cwd = serviceWith({ 'service.mts': [...right, ...wrong].join('\n'), 'service.cts': right.join('\n') });
  const flags = [
    '--noEmit',
    '--strict',
    '--skipLibCheck',
    '--module',
    'nodenext',
    '--typeRoots',
    join(ROOT, 'node_modules/@types'),
    '--types',
    'node',
  ];
  const { stdout } = await startNode(
    [join(ROOT, 'node_modules/typescript/bin/tsc'), ...flags, 'service.mts', 'service.cts'],
    { cwd },
  ).exited;
  expect(stdout.match(/^\S+\(\d+/gm)).toEqual(wrong.map((_, i) => `service.mts(${right.length + i + 1}`));
});
