// Runs what the docs and the help tell a user to type. Only places change: paths, ports and other people's hosts.
// The YAML is checked in cli/manners.test.ts, and the SQL in archive/suites/diagnosing.ts.
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { formatTime } from '../events/time.js';
import { TriggerFile } from '../instrument/trigger-file.js';
import { scripts } from '../package.json';
import { useKafka } from './support/cluster.js';
import { PAGES, readPage, snippetsIn } from './support/docs.js';
import { event, framesOf, repeat, sendFrames, T0, textOf } from './support/events.js';
import {
  CLI,
  gridlog,
  gridlogJson,
  outputOf,
  ROOT,
  startProgram,
  startServer,
  startService,
  startWebhook,
} from './support/processes.js';
import { eventually, scratchFile, scratchFolder } from './support/scratch.js';
import { gauge, whole } from './support/work.js';

const kafka = useKafka();

/** They would install, or change the machine. */
const NOT_RUN = /^(npm (link|install)|pip install|docker compose|export|createdb|cp -r|scripts\/kafka\.sh start|cd) ?/;
const LASTING = /^gridlog (serve|agent|demo|tail .*(-f|--follow))\b/;

test('every link leads to a file and a heading that exist, and every snippet is of a kind that is tested', () => {
  const anchorsOf = (page) =>
    readPage(page)
      .match(/^#+ .*/gm)
      .map((title) =>
        title
          .toLowerCase()
          .replace(/^#+ |[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
  const broken = PAGES.flatMap((page) =>
    [
      ...readPage(page)
        .replace(/```.*?```|`.*?`/gs, '')
        .matchAll(/\]\(([^)#:]*)(?:#([^)]*))?\)/g),
    ].flatMap(([link, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return existsSync(join(ROOT, target)) && (!anchor || anchorsOf(target).includes(anchor))
        ? []
        : `${page}: ${link}`;
    }),
  );
  expect([broken, snippetsIn('(?!(sh|console|js|python|c|yaml|sql|ini)$).+')]).toEqual([[], []]);
});

test("the README's session prints what it shows", async () => {
  const [command, ...shown] = snippetsIn('console')[0].code.split('\n');
  expect((await gridlog(...command.split(' ').slice(2))).stdout.split('\n')).toEqual(
    expect.arrayContaining(shown.filter((line) => !line.includes('…'))),
  );
});

test('the snippets of each language reach a server', async () => {
  const [server, cwd] = [await startServer(), scratchFolder()];
  const local = (code) => code.replaceAll('tcp://127.0.0.1:14380', server.to).replace('./spool', join(cwd, 'spool'));
  const given = `import { readFile } from 'node:fs/promises'; import { pipeline } from 'node:stream/promises'; import { PassThrough, Readable } from 'node:stream';
    const log = createLogger({ to: '${server.to}' }), write = log.activity('write'), path = process.execPath, queue = [], usedPercent = () => 95;
    const bytes = 1, error = new Error(), source = Readable.from(['a']), destination = new PassThrough();`;
  const runners = {
    js: (code) =>
      startService(
        code.includes('import ')
          ? `const guid = 'g', bytesRead = 1; ${code.replace(/.*gridlog\/instrument.*/, '')}`
          : `${given}\n${code}\nawait log.close();`,
      ),
    python: (code) =>
      startProgram(['python3', '-B', scratchFile('service.py', code)], {
        env: { ...process.env, PYTHONPATH: 'clients/python' },
      }),
    c: (code) =>
      startProgram([
        'sh',
        '-c',
        `cc -Wall -pthread -Iclients/c "$0" clients/c/gridlog.c -o "$1" && "$1"`,
        scratchFile('service.c', code),
        join(cwd, 'service'),
      ]),
  };
  for (const { page, code, language } of snippetsIn('js|python|c')) {
    const before = (await server.report()).totals.frames;
    expect([page, await runners[language](local(code)).exited]).toMatchObject([page, { status: 0, stderr: '' }]);
    expect((await server.report()).totals.frames).toBeGreaterThan(before);
  }
  for (const { code } of snippetsIn('ini'))
    expect(
      new TriggerFile(scratchFile('trigger', code)).look((message) => expect(message).toBeUndefined()),
    ).toHaveProperty('activities');
});

/** A folder and a running server with all that the examples name: two weeks of transfers, and an alert that is firing. */
async function stage() {
  const [cwd, hook, now] = [scratchFolder(), await startWebhook(), Math.floor(Date.now() / 1000 - T0 / 1e6)];
  const work = (second, i, times = 1) =>
    ['gridftp.transfer', 'network.write', 'disk.write'].map((name) =>
      whole(
        second,
        0.1 * times * (1 + (i % 3)),
        { bytes: 1e6 * (1 + (i % 3)), user: 'u1', dest: 'd', streams: 2, version: i % 2 },
        name,
      ),
    );
  const events = [
    ...repeat(28, (i) => [
      ...work(now - (14 - i / 2) * 86_400 + 3600, i),
      ...(i % 2 ? [event(now - (14 - i / 2) * 86_400 + 3600, 'link.flap')] : []),
    ]),
    ...repeat(120, (i) => [...work(now - 120 + i, i, i < 100 ? 1 : 3), gauge(now - 120 + i, 'queue.depth', i)]),
  ].flat();
  const log = textOf(events.map((one) => ({ ...one, host: 'dtn1' })));
  for (const name of [
    'transfer.log',
    'old.log',
    'new.log',
    'sender.log',
    'receiver.log',
    'xferlog',
    'run.glog',
    'transfers.jsonl',
    'gridftp-transfer.log',
    'gridftp-transfer.log.1',
  ])
    writeFileSync(join(cwd, name), log);
  writeFileSync(
    join(cwd, 'series.csv'),
    `timestamp,value\n${repeat(9, (i) => `${formatTime(T0 + i * 1e6)},${i}\n`).join('')}`,
  );
  const config = `rules: [{ name: any, activity: disk.write, when: count > 0 }]\nworkloads: { all: true }\nroutes: [{ name: hook, to: { webhook: '${hook.url}' } }]`;
  for (const name of ['gridlog.yaml', 'rules.yaml']) writeFileSync(join(cwd, name), config);
  mkdirSync(join(cwd, 'bin'));
  symlinkSync(CLI, join(cwd, 'bin/gridlog'));
  const server = await startServer({ data: join(cwd, 'gridlog-data'), config });
  await sendFrames(server.port, framesOf(events, { host: 'dtn1' }));
  await eventually(async () => (await server.sql('SELECT id FROM anomalies')).length > 0);
  return { cwd, server };
}

async function commandsInHelp(words = []) {
  const help = await outputOf([process.execPath, CLI, ...words, '--help']);
  const [listing, examples] = help.split('\nExample:\n');
  const names = [
    ...listing.replace(/^(Options|Arguments|Reading logs):\n( .*\n)+/gm, '').matchAll(/^ {2}(?!help)([a-z]+)\b/gm),
  ].map(([, name]) => name);
  expect([words, examples !== undefined]).toEqual([words, true]);
  const below = await Promise.all(names.map((name) => commandsInHelp([...words, name])));
  return [{ words, help, examples: examples.match(/gridlog .*/g) }, ...below.flat()];
}

test('every command has an example, and those and the commands of the docs run', async () => {
  const [commands, { cwd, server }, cluster] = [await commandsInHelp(), await stage(), await kafka.newCluster()];
  const lines = new Set(
    [
      ...snippetsIn('sh').flatMap(({ code }) => code.trim().split('\n')),
      ...commands.flatMap(({ examples }) => examples),
    ].map((line) => line.replace(/\s+# .*/, '')),
  );
  const [{ id: alert }] = await gridlogJson('alerts', '--http', server.page, '--where', `rule == 'any'`);
  const failures = [];
  for (const line of lines) {
    const [, script] = /^npm (?:run )?(?!link|install)(\S+)/.exec(line) ?? [];
    if (script) expect(scripts).toHaveProperty([script]);
    if (script || NOT_RUN.test(line)) continue;
    // A synopsis runs without its brackets, whose flags must exist.
    const { help } = commands.findLast(({ words }) => line.startsWith(['gridlog', ...words].join(' '))) ?? {};
    for (const flag of line.match(/\[.*\]/)?.[0].match(/--[a-z-]+/g) ?? [])
      if (!help.includes(flag)) failures.push(`${line}: no ${flag}`);
    const silence =
      line.includes('unsilence') &&
      (await gridlogJson('alerts', 'silence', 'false', '--for', '1m', '--http', server.page)).id;
    if (line.includes('deactivate'))
      await gridlogJson('activate', 'x', '--profile', line.split(' ').at(-1), '--http', server.page);
    const places = [
      [/ \[[^\]]*\]/g, ''],
      [/FILE\.\.\./, 'transfer.log'],
      [/FILE\.csv|\S+\.csv/, 'series.csv'],
      [/QUERY/, `'SELECT 1'`],
      [/DESTINATION/, 'copy.db'],
      [/\bNAME\b/, 'queue.depth'],
      [/TIME\S*/, 'now'],
      [/COMMAND\.\.\.|rsync .*/, 'true'],
      [/(ack|unsilence) \S+/, `$1 ${silence || alert}`],
      ['/var/lib/gridlog', 'gridlog-data'],
      [/\/(var|etc|backup)\b[\w/]*\//g, './'],
      [/postgres:\S+/, cluster.db],
      [/--kafka \S+/, `--kafka ${kafka.broker.address}`],
      [/(tls|tcp):\/\/[\w.]+:14380/g, server.to],
      [/\| nc -N .*/, `>/dev/tcp/127.0.0.1/${server.port}`],
      [/http:\/\/127.0.0.1:14381\//, server.page],
      [/--(syslog|statsd) \S+/g, '--$1 0'],
    ];
    const own =
      {
        serve: `--data ${scratchFolder()} --listen 0 --http 0`,
        agent: `--data ${scratchFolder()} --listen 0`,
        demo: '--listen 0 --http 0',
      }[line.split(' ')[1]] ?? '';
    const command = `${places.reduce((text, [pattern, place]) => text.replace(pattern, place), line)} ${own}`;
    const env = { PATH: `${cwd}/bin:${process.env.PATH}`, GRIDLOG_HTTP: server.page, GRIDLOG_TO: server.to };
    const run = startProgram(['bash', '--norc', '-c', command], { cwd, env });
    if (LASTING.test(line))
      await eventually(() => run.stdout !== '' || run.stderr !== '').then(() => run.stop('SIGINT'));
    const { status, stderr } = await run.exited;
    const isFine =
      status === 0 || (status === 1 && line.startsWith('gridlog check')) || (status === null && LASTING.test(line));
    if (!isFine) failures.push(`${command}: ${status} ${stderr}`);
  }
  expect([failures, lines.size > 80, readFileSync(join(cwd, 'report.html'), 'utf8').length > 0]).toEqual([
    [],
    true,
    true,
  ]);
}, 300_000);
