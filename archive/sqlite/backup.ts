import { closeSync, existsSync, fsyncSync, openSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { causeOf, InputError } from '../../events/errors.js';
import { ARCHIVE_FILE, openForReading } from './connection.js';

/** Copies the archive as one transaction sees it. SQLite's own backup would start over at each write of the server. */
export function backUp(data: string, destination: string): { file: string; bytes: number } {
  const source = openForReading(data);
  let file = destination;
  let partial: string | undefined;
  try {
    if (statSync(destination, { throwIfNoEntry: false })?.isDirectory()) file = join(destination, ARCHIVE_FILE);
    if (existsSync(file)) throw new Error('it exists already; choose another name, or delete it');
    const handle = openSync(`${file}.${process.pid}.partial`, 'wx', statSync(source.name).mode);
    partial = `${file}.${process.pid}.partial`;
    try {
      source.prepare('VACUUM INTO ?').run(partial);
      fsyncSync(handle);
    } finally {
      closeSync(handle);
    }
    renameSync(partial, file);
    return { file, bytes: statSync(file).size };
  } catch (error) {
    if (partial !== undefined) rmSync(partial, { force: true });
    throw new InputError(`cannot write the backup ${file}: ${causeOf(error)}`);
  } finally {
    source.close();
  }
}
