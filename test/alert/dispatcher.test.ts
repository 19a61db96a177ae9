import { Dispatcher } from '../../alert/dispatcher.js';
import { notificationOf } from '../../alert/message.js';
import { ownAlert } from '../../alert/origins.js';
import { routesOf } from '../../alert/routes.js';
import { Load } from '../../archive/load.js';
import { ArchiveOutbox } from '../../archive/outbox.js';
import { ArchiveWriter } from '../../archive/writer.js';
import { at } from '../support/events.js';
import { freePort, startWebhook } from '../support/processes.js';
import { afterTest, eventually, scratchFolder } from '../support/scratch.js';

const hookAt = (url, more) => ({ to: { kind: 'webhook', url }, ...more });

async function dispatch(given) {
  const routes = routesOf(given);
  const archive = await ArchiveWriter.open({ data: scratchFolder() }, 'server');
  const [warnings, health] = [[], []];
  const watcher = {
    warn: (warning) => warnings.push(warning),
    health: ({ name }, cause) => health.push([name, cause]),
  };
  const dispatcher = new Dispatcher(new ArchiveOutbox(archive), routes, 'http://page/', watcher);
  afterTest(() => dispatcher.stop().then(() => archive.close()));
  const queue = async (...messages) => {
    const load = new Load();
    for (const message of messages) {
      const [incident, state = 'firing'] = message.split(' ');
      const alert = { ...ownAlert('r', '', at(0), message), id: incident, state };
      load.notifications.push(
        ...routes.filter(({ standby }) => !standby).map(({ id }) => notificationOf(id, incident, 0, 'new', [alert])),
      );
    }
    await archive.commit(load, { source: 'test', position: 1 });
    dispatcher.wake();
  };
  return { warnings, health, queue };
}

const received = (hook) => hook.posts.map(({ body }) => body.message);

test('a failed post is tried again under the same key, in order, and one that is refused for good is passed over', async () => {
  const hook = await startWebhook((attempt) => [503, 200, 400][attempt] ?? 200);
  const { warnings, queue } = await dispatch([hookAt(hook.url)]);
  await queue('a', 'b', 'c');
  await eventually(() => expect(received(hook)).toEqual(['a', 'c']));
  expect(warnings.join()).toMatch(/answered 503.*takes alerts again.*refused message b-/);
  expect(hook.keys.map((key) => hook.keys.indexOf(key))).toEqual([0, 0, 2, 3]);
});

test('a route that is down holds up no other, and its secret is not printed', async () => {
  const hook = await startWebhook();
  const { warnings, health, queue } = await dispatch([
    hookAt(`http://me:secret@127.0.0.1:${await freePort()}/secret`),
    hookAt(hook.url),
  ]);
  await queue('a', 'b');
  await eventually(() => expect([received(hook), warnings.length]).toEqual([['a', 'b'], 1]));
  expect(warnings[0]).toMatch(/connection refused/);
  expect(JSON.stringify([warnings, health])).not.toMatch(/secret/);
});

test('a fallback gets what its route cannot deliver, once, and hears how that ends', async () => {
  let isUp = true;
  const [main, spare] = [await startWebhook(() => (isUp ? 200 : 503)), await startWebhook()];
  const { queue } = await dispatch([
    hookAt(main.url, { fallback: 'spare' }),
    hookAt(spare.url, { name: 'spare', standby: true }),
  ]);
  await queue('a');
  await eventually(() => main.posts.length === 1);
  isUp = false;
  await queue('b');
  await eventually(() => expect(received(spare)).toEqual(['b']));
  await queue('c');
  await eventually(() => expect(received(spare)).toEqual(['b', 'c']));
  isUp = true;
  await eventually(() => main.posts.length === 3);
  await queue('a resolved', 'b resolved');
  await eventually(() => expect([received(main).length, received(spare)]).toEqual([5, ['b', 'c', 'b resolved']]));
});

test('routes that are the fallbacks of each other, and both down, keep one copy each', async () => {
  let isUp = false;
  const hooks = [await startWebhook(() => (isUp ? 200 : 503)), await startWebhook(() => (isUp ? 200 : 503))];
  const { queue } = await dispatch([
    hookAt(hooks[0].url, { name: 'x', fallback: 'y' }),
    hookAt(hooks[1].url, { name: 'y', fallback: 'x' }),
  ]);
  await queue('a');
  await eventually(() => hooks.every(({ attempts }) => attempts > 3));
  isUp = true;
  await queue('b');
  await eventually(() =>
    expect(hooks.map(received)).toEqual([
      ['a', 'b'],
      ['a', 'b'],
    ]),
  );
});
