import { writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { FrameKind, jsonFrame } from '../../events/frame.js';
import { framesOf, sendFrames, span } from '../support/events.js';
import { startGridlog, startServer, startService } from '../support/processes.js';
import { eventually, scratchFile } from '../support/scratch.js';

const TOKENS = { GRIDLOG_WRITE_TOKEN: 'w-secret', GRIDLOG_READ_TOKEN: 'r-secret', GRIDLOG_ADMIN_TOKEN: 'a-secret' };
const LEASE = JSON.stringify({ patterns: ['*'], seconds: 1 });

const statusOf = (url, headers = {}, body = undefined) =>
  new Promise((resolve, reject) => {
    const options = { method: body ? 'POST' : 'GET', headers: { 'content-type': 'application/json', ...headers } };
    request(url, options, (response) => resolve(response.resume().statusCode))
      .on('error', reject)
      .end(body);
  });
const bearer = (token) => (token ? { authorization: `Bearer ${token}` } : {});
const mayWrite = async (server, token) =>
  (
    await sendFrames(server.port, [
      ...(token ? [jsonFrame(FrameKind.token, { token })] : []),
      ...framesOf(span(0, 1, 'x')),
    ])
  ).length === 1;

test('each token allows its own job, and none is ever printed or stored', async () => {
  const server = await startServer({ env: TOKENS });
  const rights = async (token) => [
    await mayWrite(server, token),
    ...(await Promise.all(
      ['', 'api/status', 'metrics', 'page/reporters', 'healthz', 'readyz'].map((path) =>
        statusOf(server.page + path, bearer(token)),
      ),
    )),
    await statusOf(`${server.page}api/activations`, bearer(token), LEASE),
  ];
  for (const token of [undefined, 'wrong'])
    expect(await rights(token)).toEqual([false, 200, 401, 401, 401, 200, 200, 401]);
  expect(await rights('w-secret')).toEqual([true, 200, 401, 401, 401, 200, 200, 401]);
  expect(await rights('r-secret')).toEqual([false, 200, 200, 200, 200, 200, 200, 403]);
  expect(await rights('a-secret')).toEqual([true, 200, 200, 200, 200, 200, 200, 201]);

  const status = await startGridlog(['status', '--http', server.page], {
    env: { GRIDLOG_TOKEN_FILE: scratchFile('token', 'r-secret\n') },
  }).exited;
  expect(status.stdout).toContain('3 connections refused: the token is missing or wrong');
  await server.stop();
  const grep = await startService(`
    import { readdirSync, readFileSync } from 'node:fs';
    const files = readdirSync('${server.data}', { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
    console.log(files.length > 2, files.some((file) => readFileSync(file.parentPath + '/' + file.name).includes('-secret')));`)
    .exited;
  expect([grep.stdout, (server.stdout + server.stderr + status.stdout).includes('-secret')]).toEqual([
    'true false\n',
    false,
  ]);
});

test('a logger with a wrong token is told so and keeps its events, which go in once the token is accepted', async () => {
  const file = scratchFile('tokens', 'old\n');
  const server = await startServer({ config: `tokens: { write: { file: '${file}' } }` });
  const service = startService(
    `const log = createLogger({ to: '${server.to}' }); log.info('e'); process.stdin.resume();`,
    {
      env: { GRIDLOG_TOKEN: 'new' },
    },
  );
  await eventually(() => service.stderr.includes('it refused: the token is missing or wrong'));
  writeFileSync(file, '# new in May\r\nold\r\n\r\nnew\r\n');
  await server.reload();
  await eventually(async () => expect(await server.sql('SELECT event FROM events')).toEqual([{ event: 'e' }]));
  expect([
    await mayWrite(server, 'old'),
    await mayWrite(server, 'May'),
    await mayWrite(server, '# new in May'),
  ]).toEqual([true, false, false]);

  writeFileSync(file, 'newer\n');
  await server.reload();
  await eventually(async () => (await server.report()).sources.length === 0);
});

test('an address other than loopback needs the token for its port, and a token that is named must be there', async () => {
  const start = (flag, env, config) => startServer({ flags: [flag, '192.0.2.1:0'], env, config });
  await expect(start('--listen', { GRIDLOG_READ_TOKEN: 'r' })).rejects.toThrow(
    /GRIDLOG_WRITE_TOKEN, or add --insecure/,
  );
  await expect(start('--http', { GRIDLOG_WRITE_TOKEN: 'w' })).rejects.toThrow(/GRIDLOG_READ_TOKEN, or add --insecure/);
  await expect(start('--http', { GRIDLOG_READ_TOKEN: '' })).rejects.toThrow(/GRIDLOG_READ_TOKEN: it is empty/);
  await expect(start('--http', {}, 'tokens: { read: { env: NONE } }')).rejects.toThrow(/NONE: it is not set/);
  // With the token it gets as far as binding an address that this machine does not have.
  await expect(start('--http', { GRIDLOG_READ_TOKEN: 'r' })).rejects.toThrow(/unencrypted[^]*no such address/);
});

test('with no token, a request under a name that another site could own is refused', async () => {
  const { page } = await startServer({ config: 'hosts: [gridlog.example.org]' });
  const statuses = ['localhost:1', '[::1]', 'gridlog.example.org', '127.0.0.1.example.org'].map((host) =>
    statusOf(`${page}api/status`, { host }),
  );
  expect(await Promise.all(statuses)).toEqual([200, 200, 200, 403]);
  expect(await statusOf(`${page}api/activations`, { origin: 'http://example.org' }, LEASE)).toBe(403);
  expect(await statusOf(`${page}api/activations`, { 'content-type': 'text/plain' }, LEASE)).toBe(415);
});
