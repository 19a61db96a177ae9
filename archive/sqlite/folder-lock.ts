import { join } from 'node:path';
import Database from 'better-sqlite3';
import { causeOf, errorCode, InputError } from '../../events/errors.js';
import { makeDataFolder, requireAddon } from './connection.js';

/**
 * Creates a data folder and claims it until the returned function is called. Node has no file locks of its own,
 * and SQLite's go with the process, so a crash leaves nothing stale.
 */
export function lockFolder(folder: string, job: 'server' | 'import'): () => void {
  requireAddon();
  makeDataFolder(folder);
  let lock: Database.Database | undefined;
  try {
    const db = (lock = new Database(join(folder, `${job}.lock`), { timeout: 0 }));
    db.pragma('journal_mode = MEMORY');
    db.exec('BEGIN EXCLUSIVE');
    return () => db.close();
  } catch (error) {
    lock?.close();
    const cause = errorCode(error) === 'SQLITE_BUSY' ? `another gridlog ${job} is using it` : causeOf(error);
    throw new InputError(`cannot use the data folder ${folder}: ${cause}; choose another with --data`);
  }
}
