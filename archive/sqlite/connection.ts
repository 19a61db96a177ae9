import { mkdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { causeOf, errorCode, InputError, Unavailable } from '../../events/errors.js';
import { migrationFrom, requireCurrent, SCHEMA_VERSION, type Dialect } from '../schema.js';

export type Connection = Database.Database;

export const ARCHIVE_FILE = 'archive.db';
/** An archive that lasts as long as its connection. */
export const IN_MEMORY = ':memory:';
/** How long a writer waits for another, such as an import beside a server. */
const BUSY_TIMEOUT_MS = 30_000;
/** Larger pages make a large commit cheaper, and a quiet server write more. */
const PAGE_BYTES = 8192;
const WAL_BYTES_KEPT = 64 * 2 ** 20;

const SQLITE: Dialect = {
  id: 'INTEGER PRIMARY KEY',
  // Otherwise ids begin again once retention has emptied the table.
  strictId: 'INTEGER PRIMARY KEY AUTOINCREMENT',
  // Whole numbers are then stored small, and read back whole.
  real: 'NUMERIC',
  json: 'TEXT',
  blob: 'BLOB',
  least: 'min',
  usingAnyLength: '',
  time: (micros) =>
    `strftime('%Y-%m-%dT%H:%M:%S', floor(${micros} / 1e6), 'unixepoch') || printf('.%06dZ', (${micros} % 1000000 + 1000000) % 1000000)`,
  members: (object) => `json_each(${object}) r`,
  merged: (under, over) => `CASE ${under} WHEN '{}' THEN ${over} ELSE json_patch(${under}, ${over}) END`,
  extras: '',
};

const versionOf = (db: Connection): number => db.pragma('user_version', { simple: true }) as number;

/** It is missing after an install with no scripts, and no longer fits after an upgrade of Node. */
export function requireAddon(): void {
  try {
    new Database(IN_MEMORY).close();
  } catch {
    throw new InputError(
      `SQLite is not built for Node ${process.versions.node}; run npm rebuild better-sqlite3 where gridlog is installed`,
    );
  }
}

function open(path: string, readonly: boolean, prepare: (db: Connection) => void): Connection {
  requireAddon();
  let db: Connection | undefined;
  try {
    prepare((db = new Database(path, { readonly, timeout: BUSY_TIMEOUT_MS })));
    return db;
  } catch (error) {
    db?.close();
    const mayPass = /^SQLITE_(FULL|IOERR|BUSY)/.test(errorCode(error) ?? '');
    throw new (mayPass ? Unavailable : InputError)(`cannot open the archive ${path}: ${causeOf(error)}`);
  }
}

export function makeDataFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw new InputError(`cannot use the data folder ${folder}: ${causeOf(error)}; choose another with --data`);
  }
}

/** Creates the archive, or brings it up to date. */
export function openForWriting(folder: string): Connection {
  if (folder !== IN_MEMORY) makeDataFolder(folder);
  return open(folder === IN_MEMORY ? folder : join(folder, ARCHIVE_FILE), false, (db) => {
    // Before any pragma, since those would touch an archive that is to be refused.
    const isBehind = migrationFrom(versionOf(db), SQLITE) !== '';
    if (versionOf(db) === 0) db.exec(`PRAGMA page_size = ${PAGE_BYTES}; PRAGMA auto_vacuum = INCREMENTAL`);
    db.pragma('journal_mode = WAL');
    db.pragma(`journal_size_limit = ${WAL_BYTES_KEPT}`);
    // Journal segments are deleted on the word of a commit, so a commit must survive a power cut.
    db.pragma('synchronous = FULL');
    // A statement's undo log would otherwise go to a file in another folder, which may be small.
    db.pragma('temp_store = MEMORY');
    if (!isBehind) return;
    db.transaction(() =>
      db.exec(`${migrationFrom(versionOf(db), SQLITE)} PRAGMA user_version = ${SCHEMA_VERSION}`),
    ).immediate();
  });
}

const isFile = (path: string): boolean => {
  try {
    return statSync(path).isFile();
  } catch (error) {
    if (errorCode(error) === 'EACCES') throw new InputError(`cannot open the archive ${path}: ${causeOf(error)}`);
    return false;
  }
};

/** `data` is a data folder, or a backup. */
export function openForReading(data: string): Connection {
  const path = [data, join(data, ARCHIVE_FILE)].find(isFile);
  if (path === undefined)
    throw new InputError(`there is no archive in ${data}; give the --data, or the --db, that gridlog serve was given`);
  return open(path, true, (db) => requireCurrent(versionOf(db)));
}
