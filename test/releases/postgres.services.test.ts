import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { usePostgres } from '../support/archives.js';
import { startServer } from '../support/processes.js';
import { expectCarriesOn, expectLogged, KEEP_ALL, RELEASES } from './suite.js';

const postgres = usePostgres();

test.each(RELEASES)('a server carries on from the PostgreSQL archive of release %s', async (_, folder) => {
  const { db } = await postgres.newArchive();
  await postgres.cluster.query(db, gunzipSync(readFileSync(join(folder, 'postgres.sql.gz'))).toString());
  const server = await startServer({ db, config: KEEP_ALL });
  await expectLogged(server, ['archived']);
  await expectCarriesOn(server);
});
