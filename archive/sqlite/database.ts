import { existsSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { causeOf, InputError } from '../../events/errors.js';
import { MIGRATIONS } from './schema.js';

export type Connection = Database.Database;

const archivePath = (folder: string): string => join(folder, 'archive.db');

function open(
  folder: string,
  options: Database.Options,
  prepare: (db: Connection, version: number) => void,
): Connection {
  const path = archivePath(folder);
  let db: Connection | undefined;
  try {
    db = new Database(path, options);
    const version = db.pragma('user_version', { simple: true }) as number;
    if (version > MIGRATIONS.length) {
      throw new Error(
        `it is in version ${version} of the format, and this release knows ${MIGRATIONS.length}; upgrade gridlog`,
      );
    }
    prepare(db, version);
    return db;
  } catch (error) {
    db?.close();
    throw new InputError(`cannot open the archive ${path}: ${causeOf(error)}`);
  }
}

/** Creates the archive, or brings it up to date. */
export function openForWriting(folder: string): Connection {
  return open(folder, {}, (db, version) => {
    db.pragma('journal_mode = WAL');
    // Journal segments are deleted on the word of a commit, so a commit must survive a power cut.
    db.pragma('synchronous = FULL');
    if (version === MIGRATIONS.length) return;
    db.transaction(() => {
      for (const step of MIGRATIONS.slice(version)) db.exec(step);
      db.pragma(`user_version = ${MIGRATIONS.length}`);
    })();
  });
}

export function openForReading(folder: string): Connection {
  if (!existsSync(archivePath(folder))) {
    throw new InputError(`there is no archive in ${folder}; give --data the folder that gridlog serve was given`);
  }
  return open(folder, { readonly: true }, (db) => db.pragma('query_only = ON'));
}
