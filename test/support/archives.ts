import { Cluster } from '../../bench/collector/postgres.js';
import { Load } from '../../archive/load.js';
import { ArchiveWriter } from '../../archive/writer.js';
import { Engine } from '../../pipeline/engine.js';
import { outputInto } from '../../pipeline/load-output.js';
import { DEFAULT_SETTINGS } from '../../pipeline/settings.js';
import { at, rowsOf } from './events.js';
import { afterTest, scratchFolder } from './scratch.js';

export const newSqlite = async () => ({ data: scratchFolder() });

/** One cluster for the tests of a file. */
export function usePostgres() {
  const postgres = { cluster: undefined, newArchive: async () => ({ db: await postgres.cluster.newDatabase() }) };
  beforeAll(async () => {
    postgres.cluster = await Cluster.create();
    // Or a restart first syncs each file of each earlier test's database. Only a crash of the machine would need that.
    for (const sql of ['ALTER SYSTEM SET fsync = off', 'SELECT pg_reload_conf()'])
      await postgres.cluster.query('postgres', sql);
  });
  // A test that fails during an outage of its own making must not fail the next.
  afterEach(async () => {
    if (postgres.cluster && !postgres.cluster.pid) await postgres.cluster.start();
  });
  afterAll(() => postgres.cluster?.remove());
  return postgres;
}

/** An engine in front of a real archive. Each step is committed. */
export async function startLoading(location, settings = {}, job = 'server') {
  const writer = await ArchiveWriter.open(location, job);
  afterTest(() => writer.close());
  let load = new Load();
  const engine = new Engine(
    { ...DEFAULT_SETTINGS, ...settings },
    outputInto(() => load),
  );
  const push = async (...records) => {
    for (const record of records) engine.push(record);
    await writer.commit(load, { source: 'test', position: 1 });
    load = new Load();
  };
  const recordOf = (events) => ({ kind: 'events', rows: rowsOf(events) });
  return {
    writer,
    select: (sql) => writer.select(sql),
    send: (events) => push(recordOf(events)),
    sendAll: (events) => push(recordOf(events), { kind: 'drain' }),
    tick: (seconds, presence = {}) => push({ kind: 'tick', now: at(seconds), presence }),
  };
}
