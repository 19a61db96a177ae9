import { fieldsJson } from '../events/json.js';
import type { Cell, Columns, Database } from './database.js';
import type { Load } from './load.js';
import { insertGiven } from './upsert.js';

const COLUMNS: Columns = {
  key: 'text',
  stored: 'integer',
  activity: 'text',
  host: 'text',
  prog: 'text',
  guid: 'text',
  start: 'integer',
  given_up_at: 'integer',
  fields: 'json',
};

export async function storeUnfinished(db: Database, { unfinished }: Load, stored: number): Promise<void> {
  const [added, ended]: Cell[][][] = [[], []];
  for (const [key, span] of unfinished) {
    if (!span) ended.push([key]);
    else {
      const { activity, host, prog, guid, time, givenUpAt = null, fields } = span;
      added.push([
        key,
        stored,
        activity,
        host || null,
        prog || null,
        guid || null,
        time,
        givenUpAt,
        fieldsJson(fields),
      ]);
    }
  }
  await db.withRows({ key: 'text' }, ended, 'DELETE FROM unfinished_rows WHERE key IN (SELECT key FROM given)');
  await db.withRows(COLUMNS, added, `${insertGiven('unfinished_rows', COLUMNS)} (key) DO NOTHING`);
}
