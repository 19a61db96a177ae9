import { statSync } from 'node:fs';
import { join } from 'node:path';
import { framesOf, sendFrames, span } from '../support/events.js';
import { freePort, startServer, startWebhook } from '../support/processes.js';
import { eventually } from '../support/scratch.js';

const RULE = 'rules: [{ name: slow, per: span, when: duration > 1s }]';

async function call({ page }, method, path, body) {
  const response = await fetch(`${page}api/${path}`, {
    method,
    ...(body && { headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) }),
  });
  return { status: response.status, body: await response.json() };
}
const offend = ({ port }, ...hosts) =>
  sendFrames(
    port,
    hosts.flatMap((host) => framesOf(span(0, 2, 'io'), { host })),
  );

test('a subscription gets the alerts that it asks for, across a restart, until it is removed', async () => {
  const [hook, witness] = [await startWebhook(), await startWebhook()];
  const config = `${RULE}\nroutes: [{ to: { webhook: '${witness.url}' } }]`;
  const first = await startServer({ config });
  const made = await call(first, 'POST', 'subscriptions', {
    to: { webhook: `${hook.url}?hush` },
    secret: 'hush',
    where: `host like 'a*'`,
    remind: '1h',
  });
  expect([made.status, JSON.stringify(made.body)]).toEqual([201, expect.not.stringContaining('hush')]);
  expect(statSync(join(first.data, 'subscriptions.json')).mode & 0o077).toBe(0);
  await first.stop('SIGKILL');

  const second = await startServer({ config, data: first.data });
  await offend(second, 'b', 'a1');
  await eventually(() =>
    expect(hook.posts).toMatchObject([{ body: { host: 'a1' }, headers: { 'webhook-signature': expect.any(String) } }]),
  );
  expect((await call(second, 'GET', 'subscriptions')).body).toMatchObject([{ name: made.body.name }]);
  expect((await call(second, 'DELETE', `subscriptions/${made.body.name}`)).status).toBe(200);
  await offend(second, 'a2');
  await eventually(() => witness.posts.length === 3);
  await second.stop();
  expect(hook.posts).toHaveLength(1);
});

test('what is wrong with a request is the answer', async () => {
  const server = await startServer();
  const to = { webhook: 'http://127.0.0.1:1/' };
  for (const [method, path, body, status, error] of [
    ['POST', 'subscriptions', { to: { command: ['true'] } }, 400, 'command'],
    ['POST', 'subscriptions', { to: { webhook: { file: 'tokens' } } }, 400, 'to.webhook'],
    ['POST', 'subscriptions', { to: { email: 'a@example.org' } }, 400, 'needs smtp'],
    ['POST', 'subscriptions', { to, where: `severty == 'info'` }, 400, 'where, column 1: unknown name "severty"'],
    ['DELETE', 'subscriptions/none', undefined, 404, 'no subscription'],
    ['POST', 'silences', { where: 'host ==', seconds: 60 }, 400, 'column 8'],
    ['POST', 'silences', { where: 'true' }, 400, 'seconds'],
    ['POST', 'alerts/abc/acknowledge', {}, 404, 'no alert'],
    ['POST', 'routes/test', {}, 400, 'no route'],
    ['GET', 'tail?cursor=5', undefined, 400, 'not the id'],
    ['GET', 'tail?since=soon', undefined, 400, 'since'],
  ])
    expect(await call(server, method, path, body)).toMatchObject({
      status,
      body: { error: expect.stringContaining(error) },
    });
});

test('a route that stays down is an alert on the others, and its address can be put right with nothing lost', async () => {
  const [hook, witness] = [await startWebhook(), await startWebhook()];
  const configWith = (url) =>
    `${RULE}\nroutes: [{ name: pager, to: { webhook: '${url}' } }, { to: { webhook: '${witness.url}' }, where: rule == 'route-failing' }]`;
  const server = await startServer({ config: configWith(`http://127.0.0.1:${await freePort()}/`) });
  await offend(server, 'a');
  await eventually(
    () => expect(witness.posts).toMatchObject([{ body: { severity: 'critical', labels: { route: 'pager' } } }]),
    40,
  );
  expect(await (await fetch(`${server.page}metrics`)).text()).toMatch(/gridlog_failing_routes 1\n/);
  await server.reload(configWith(hook.url));
  await eventually(() =>
    expect([hook, witness].map(({ posts }) => posts.map(({ body }) => body.state))).toEqual([
      ['firing'],
      ['firing', 'resolved'],
    ]),
  );
});
