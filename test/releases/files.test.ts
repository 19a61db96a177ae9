import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { readLog } from '../support/events.js';
import { gridlogJson, startServer, startService } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { expectCarriesOn, expectLogged, KEEP_ALL, RELEASES } from './suite.js';

describe.each(RELEASES)('what release %s wrote', (_, folder) => {
  test('a binary log is read whole', async () => {
    const [{ events, rejected }, { activities }] = [
      await readLog(join(folder, 'events.glog')),
      await gridlogJson('analyze', join(folder, 'events.glog')),
    ];
    expect([rejected, activities]).toMatchObject([
      0,
      ['disk.read', 'network.write'].map((name) => ({ name, count: 10, valueSum: 55 })),
    ]);
    expect(events.find(({ name }) => name === 'typed')).toMatchObject({
      host: 'dtn1',
      user: 'ada',
      a: 1,
      b: 2n ** 60n,
      c: 0.5,
      d: 0.1,
      e: 'é',
    });
  });

  test('a server carries on from the archive and the journal, and a logger delivers the spool', async () => {
    const [data, spool] = [scratchFolder(), scratchFolder()];
    cpSync(join(folder, 'data'), data, { recursive: true });
    cpSync(join(folder, 'spool'), spool, { recursive: true });
    writeFileSync(join(data, 'archive.db'), gunzipSync(readFileSync(join(data, 'archive.db.gz'))));
    const server = await startServer({ data, config: KEEP_ALL });
    await expectCarriesOn(server);
    await startService(`import { readdirSync } from 'node:fs';
      const log = createLogger({ to: '${server.to}', spool: '${spool}' });
      while (readdirSync('${spool}').length > 0) await sleep(50);
      await log.close();`).exited;
    await expectLogged(server, ['archived', 'journalled', 'spooled']);
    const [{ activations }, subscriptions] = await Promise.all(
      ['sources', 'subscriptions'].map(async (path) => (await fetch(`${server.page}api/${path}`)).json()),
    );
    expect([activations, subscriptions, readdirSync(spool)]).toMatchObject([
      [{ patterns: ['tape.*'] }],
      [{ where: 'false' }],
      [],
    ]);
  });
});
