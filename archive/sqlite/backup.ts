import { closeSync, fsyncSync, openSync, statSync } from 'node:fs';
import Database from 'better-sqlite3';
import { openForReading } from './connection.js';

/** Copies the archive as one transaction sees it. SQLite's own backup would start over at each write of the server. */
export function snapshot(data: string, file: string): void {
  const source = openForReading(data);
  try {
    closeSync(openSync(file, 'w', statSync(source.name).mode));
    source.prepare('VACUUM INTO ?').run(file);
  } finally {
    source.close();
  }
}

/** Makes it one file, safely on disk, that can be read where nothing can be written. */
export function seal(file: string): void {
  const db = new Database(file);
  db.pragma('journal_mode = DELETE');
  db.close();
  const handle = openSync(file, 'r+');
  fsyncSync(handle);
  closeSync(handle);
}
