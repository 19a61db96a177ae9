// The tarball, installed outside the checkout with only what it says that it depends on.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { useBrowser } from './support/browser.js';
import { outputOf, ROOT, startProgram } from './support/processes.js';
import { eventually, scratchFolder } from './support/scratch.js';

const openPage = useBrowser();
const cwd = mkdtempSync(join(tmpdir(), 'gridlog-package-'));
const [GRIDLOG, ADDON] = [
  join(cwd, 'node_modules/.bin/gridlog'),
  'node_modules/better-sqlite3/build/Release/better_sqlite3.node',
];
const TSC = join(ROOT, 'node_modules/.bin/tsc');
let packed, withoutAddon;

beforeAll(() => {
  const npm = (folder, ...words) =>
    execFileSync('npm', [...words, '--ignore-scripts', '--loglevel=error'], { cwd: folder, encoding: 'utf8' });
  [packed] = JSON.parse(npm(ROOT, 'pack', '--json', '--pack-destination', cwd));
  writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }');
  const { version } = JSON.parse(readFileSync(join(ROOT, 'node_modules/better-sqlite3/package.json'), 'utf8'));
  npm(
    cwd,
    'install',
    '--no-audit',
    '--no-fund',
    '--engine-strict',
    '--prefer-offline',
    `./${packed.filename}`,
    `better-sqlite3@${version}`,
  );
  withoutAddon = spawnSync(GRIDLOG, ['serve'], { cwd, encoding: 'utf8' });
  // Compiling it again would take two minutes.
  cpSync(join(ROOT, ADDON), join(cwd, ADDON));
}, 240_000);
afterAll(() => rmSync(cwd, { recursive: true }));

test('it holds the licence, the manual and the other loggers, and no tests or benchmarks', () => {
  const paths = packed.files.map(({ path }) => path);
  expect(paths).toEqual(
    expect.arrayContaining(['LICENSE', 'docs/library.md', 'clients/c/gridlog.h', 'clients/python/pyproject.toml']),
  );
  expect(paths.filter((path) => /(^|\/)(test|bench|__pycache__)\//.test(path))).toEqual([]);
});

test('installed with no scripts, it says how to build SQLite', () => {
  expect(withoutAddon).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^.*npm rebuild better-sqlite3.*\n$/),
  });
});

test.each(['commonjs', 'node16'])('its types are found from CommonJS, with --module %s', async (module) => {
  const file = `legacy.${module === 'node16' ? 'cts' : 'ts'}`;
  writeFileSync(
    join(cwd, file),
    `import { createLogger, type Logger } from 'gridlog/instrument';
    const log: Logger = createLogger();
    // @ts-expect-error -- a name is text
    log.activity(7);`,
  );
  const words = ['--strict', '--noEmit', '--module', module, '--target', 'es2022', file];
  expect(await startProgram([TSC, ...words], { cwd }).exited).toMatchObject({ status: 0, stdout: '' });
});

test('analyze writes a report that opens', async () => {
  await outputOf(
    [GRIDLOG, 'analyze', 'node_modules/gridlog/examples/gridftp-transfer.log.gz', '--html', 'report.html'],
    { cwd },
  );
  const { page, complaints } = await openPage(`file://${cwd}/report.html`, { offline: true });
  await page.getByRole('heading', { name: '9 anomalies' }).waitFor();
  expect(complaints).toEqual([]);
});

test('a service in TypeScript compiles against it, and shows on the page of its server', async () => {
  const server = startProgram([GRIDLOG, 'serve', '--listen', '0', '--http', '0'], { cwd });
  const [, to, address] = await eventually(() => /(tcp:\S+).*(http:\S+)\s/s.exec(server.stdout) ?? false);
  writeFileSync(
    join(cwd, 'service.ts'),
    `import { createLogger, type Activity } from 'gridlog/instrument';
    const log = createLogger({ to: '${to}' });
    const read: Activity = log.activity('tape.read');
    read.end(read.start(), 4096);
    await log.close();`,
  );
  expect(
    await startProgram([TSC, '--strict', '--module', 'nodenext', '--target', 'es2022', 'service.ts'], { cwd }).exited,
  ).toMatchObject({ status: 0, stdout: '' });
  await outputOf([process.execPath, 'service.js'], { cwd });
  const { page, complaints } = await openPage(address);
  await page.getByRole('link', { name: 'tape.read' }).first().waitFor();
  expect(complaints).toEqual([]);
});

test('the demo charts four stages, alerts on the one that it slows, and leaves nothing behind', async () => {
  const temporary = scratchFolder();
  const demo = startProgram([GRIDLOG, 'demo', '--listen', '0', '--http', '0'], {
    cwd,
    env: { ...process.env, TMPDIR: temporary },
  });
  const page = await eventually(() => /http:\S+/.exec(demo.stdout)?.[0] ?? false);
  await eventually(async () => {
    const { activities } = await (await fetch(`${page}page/activity`)).json();
    expect(activities.sort()).toEqual(['disk.read', 'disk.write', 'network.read', 'network.write']);
  });
  await eventually(() => demo.stdout.includes('ALERT'), 120);
  expect(demo.stdout).toMatch(/Slowing the receiver's disk.*\n.*ALERT +disk\.write on .*\(receiver\)/);

  const running = () =>
    execFileSync('ps', ['-eww', '-o', 'args'], { encoding: 'utf8' })
      .split('\n')
      .filter((line) => line.includes(temporary));
  expect(running()).toHaveLength(2);
  expect(await demo.stop('SIGINT')).toMatchObject({ status: 0, stderr: '' });
  expect([running(), readdirSync(temporary)]).toEqual([[], []]);
}, 180_000);
