import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { afterTest, eventually, scratchFile, scratchFolder } from './scratch.js';

export const ROOT = join(__dirname, '..', '..');
export const CLI = join(ROOT, 'dist', 'cli', 'main.js');

export function startProgram([program, ...words], options = {}) {
  const child = spawn(program, words, { cwd: ROOT, ...options });
  const run = { child, stdout: '', stderr: '', status: undefined };
  child.stdout.setEncoding('utf8').on('data', (text) => (run.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (run.stderr += text));
  run.exited = once(child, 'close').then(([status]) => Object.assign(run, { status }));
  run.stop = (signal = 'SIGTERM') => (child.kill(signal), run.exited);
  afterTest(() => run.stop('SIGKILL'));
  return run;
}

/** Returns what it printed. It must succeed. */
export async function outputOf(command, options) {
  const { status, stdout, stderr } = await startProgram(command, options).exited;
  if (status !== 0) throw new Error(`${command[0]} exited with ${status}: ${stderr}`);
  return stdout;
}

export const startNode = (words, options) => startProgram([process.execPath, ...words], options);
export const startGridlog = (words, options) => startNode([CLI, ...words], options);
export const gridlog = (...words) => startGridlog(words).exited;

export const gridlogJson = async (...words) => JSON.parse(await outputOf([process.execPath, CLI, ...words, '--json']));

/** Runs a script as a service would, with `createLogger` and `sleep` at hand. */
export function startService(script, options) {
  const head = `import { createLogger } from 'gridlog/instrument'; import { setTimeout as sleep } from 'node:timers/promises';`;
  return startNode([...(options?.flags ?? []), '--input-type=module', '--eval', `${head}\n${script}`], options);
}

/** The flags that name an archive. */
export const archiveFlags = ({ data, db }) => (db ? ['--db', db] : ['--data', data]);

export async function startServer({ data = scratchFolder(), db, port = 0, config = '', flags = [], env = {} } = {}) {
  const configFile = scratchFile('gridlog.yaml', config);
  const run = startGridlog(
    [
      'serve',
      '--data',
      data,
      '--listen',
      `127.0.0.1:${port}`,
      '--http',
      '127.0.0.1:0',
      '--config',
      configFile,
      ...(db ? ['--db', db] : []),
      ...flags,
    ],
    { env: { ...process.env, ...env } },
  );
  await eventually(() => run.stdout.includes('The page') || run.status !== undefined);
  if (run.status !== undefined) throw new Error(run.stderr);
  const to = /(tcp|tls):\S+/.exec(run.stdout)?.[0];
  const page = /https?:\S+/.exec(run.stdout)[0];
  return Object.assign(run, {
    data,
    configFile,
    to,
    port: Number(to?.split(':').pop()),
    page,
    sql: (query) => gridlogJson('sql', query, ...archiveFlags({ data, db })),
    report: async (init) => (await fetch(`${page}api/status`, init)).json(),
    /** Returns what the server said of it. */
    async reload(text) {
      const said = run.stderr.length;
      if (text !== undefined) writeFileSync(configFile, text);
      run.child.kill('SIGHUP');
      return (await eventually(() => /.*the configuration.*/.exec(run.stderr.slice(said))))[0];
    },
  });
}

export async function startAgent(to, { data = scratchFolder(), port = 0, config = '', flags = [], env = {} } = {}) {
  const configFile = scratchFile('gridlog.yaml', config);
  const words = [
    'agent',
    '--to',
    to,
    '--data',
    data,
    '--listen',
    String(port),
    '--config',
    configFile,
    '--probes',
    'off',
    ...flags,
  ];
  const run = startGridlog(words, { env: { ...process.env, ...env } });
  await eventually(() => run.stdout.includes('Forwarding') || run.status !== undefined);
  if (run.status !== undefined) throw new Error(run.stderr);
  const [own, number] = /tcp:\S+:(\d+)/.exec(run.stdout);
  return Object.assign(run, { data, to: own, port: Number(number) });
}

/** A real HTTP server that records what is posted to it. `answer` gives the status for each attempt. */
export async function startWebhook(answer = () => 200) {
  const hook = { posts: [], keys: [], attempts: 0 };
  const server = createServer(async (request, response) => {
    let text = '';
    for await (const chunk of request) text += chunk;
    if (request.method === 'GET') return response.writeHead(200, { 'content-type': 'text/html' }).end('Another site');
    const status = answer(hook.attempts++);
    hook.keys.push(request.headers['idempotency-key']);
    if (status === 200) hook.posts.push({ headers: request.headers, text, body: JSON.parse(text) });
    response.writeHead(status).end();
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  afterTest(() => server.close());
  return Object.assign(hook, { url: `http://127.0.0.1:${server.address().port}/hook` });
}

export { freePort } from '../../bench/collector/waiting.js';
