import { Dispatcher } from '../../alert/dispatcher.js';
import { buildRoutes } from '../../alert/routes.js';
import { Load } from '../../archive/load.js';
import { ArchiveWriter } from '../../archive/writer.js';
import { freePort, startWebhook } from '../support/processes.js';
import { afterTest, eventually, scratchFolder } from '../support/scratch.js';

async function dispatch(urls, count) {
  const routes = buildRoutes(urls.map((webhook) => ({ to: { webhook } })));
  const outbox = await ArchiveWriter.open({ data: scratchFolder() }, 'server');
  const load = new Load();
  for (let n = 0; n < count; n++)
    load.notifications.push(...routes.map(({ id }) => ({ route: id, key: `k${n}`, body: `{"n":${n}}` })));
  await outbox.commit(load, { source: 'test', position: 1 });
  const warnings = [];
  const dispatcher = new Dispatcher(outbox, routes, (warning) => warnings.push(warning));
  afterTest(() => dispatcher.stop().then(() => outbox.close()));
  dispatcher.wake();
  return warnings;
}

const received = (hook) => hook.posts.map(({ headers, body }) => `${headers['idempotency-key']} ${body.n}`);

test('a failed post is tried again, in order, and one that is refused for good is passed over', async () => {
  const hook = await startWebhook((attempt) => [503, 200, 400][attempt] ?? 200);
  const warnings = await dispatch([hook.url], 3);
  await eventually(() => expect(received(hook)).toEqual(['k0 0', 'k2 2']));
  expect(warnings.join()).toMatch(/answered 503.*takes alerts again.*refused alert k1/);
});

test('a route that is down holds up no other, and its secret is not printed', async () => {
  const hook = await startWebhook();
  const warnings = await dispatch([`http://me:secret@127.0.0.1:${await freePort()}/secret`, hook.url], 2);
  await eventually(() => expect([received(hook), warnings.length]).toEqual([['k0 0', 'k1 1'], 1]));
  expect(warnings[0]).toMatch(/connection refused/);
  expect(warnings[0]).not.toMatch(/secret/);
});
