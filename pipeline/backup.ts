// The archive alone lacks what waits in the journal and in open windows. So a snapshot of it is brought up to date
// from a copy of the journal, as if its server had been stopped.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { seal, snapshot } from '../archive/sqlite/backup.js';
import { ARCHIVE_FILE, openForReading } from '../archive/sqlite/connection.js';
import { ArchiveWriter } from '../archive/writer.js';
import { causeOf, errorCode, InputError } from '../events/errors.js';
import { FrameScanner } from '../events/frame-scanner.js';
import { JournalReader } from '../ingest/journal-reader.js';
import { listSegments, segmentAt } from '../ingest/journal-segments.js';
import { Feeder } from './feeder.js';
import { DEFAULT_SETTINGS } from './settings.js';

/** The server may begin or delete a segment in the moment between opening them and taking the snapshot. */
const TRIES = 5;

/** Returns where the copy of the journal ends. The segments are held open meanwhile, in case the server deletes them. */
function copyBoth(data: string, work: string): number {
  const held: { start: number; handle: number }[] = [];
  try {
    for (const { start, path } of listSegments(join(data, 'journal')))
      held.push({ start, handle: fs.openSync(path, 'r') });
    snapshot(data, join(work, ARCHIVE_FILE));
    let end = 0;
    for (const { start, handle } of held) {
      const bytes = fs.readFileSync(handle);
      // Not the frame that is being written.
      const scanner = new FrameScanner();
      scanner.push(bytes);
      fs.writeFileSync(segmentAt(work, start).path, bytes);
      end = start + scanner.wholeTo;
    }
    return end;
  } finally {
    for (const { handle } of held) fs.closeSync(handle);
  }
}

/** False if the journal's copy does not hold all that the snapshot needs. */
async function catchUp(work: string, journalId: string, end: number): Promise<boolean> {
  const [archive, journal] = [await ArchiveWriter.open({ data: work }, 'server'), new JournalReader(work)];
  try {
    const own = (await archive.progress()).find(({ source }) => source === journalId);
    if (own && journal.segmentOf(own.position) !== own.segment) return false;
    const feeder = await Feeder.open({ journal, journalId, archive, settings: DEFAULT_SETTINGS, warn: () => {} });
    while (feeder.position < end) {
      await feeder.read(end);
      await feeder.commit();
    }
    feeder.engine.push({ kind: 'flush' });
    await feeder.commit(true);
    return true;
  } finally {
    await archive.close();
  }
}

async function fill(data: string, work: string): Promise<void> {
  const idFile = join(data, 'journal', 'id');
  if (!fs.existsSync(idFile)) return snapshot(data, join(work, ARCHIVE_FILE));
  for (let tries = 0; tries < TRIES; tries++) {
    for (const name of fs.readdirSync(work)) fs.rmSync(join(work, name));
    try {
      if (await catchUp(work, fs.readFileSync(idFile, 'utf8').trim(), copyBoth(data, work))) return;
    } catch (error) {
      if (errorCode(error) !== 'ENOENT') throw error;
    }
  }
  throw new Error('the journal does not follow on from the archive; start the server once, and try again');
}

/** Writes one file that holds all that the server had acknowledged when this was called. */
export async function backUp(data: string, destination: string): Promise<{ file: string; bytes: number }> {
  openForReading(data).close();
  let file = destination;
  let work: string | undefined;
  try {
    if (fs.statSync(destination, { throwIfNoEntry: false })?.isDirectory()) file = join(destination, ARCHIVE_FILE);
    if (fs.existsSync(file)) throw new Error('it exists already; choose another name, or delete it');
    await fill(data, (work = fs.mkdtempSync(`${file}.partial-`)));
    seal(join(work, ARCHIVE_FILE));
    fs.renameSync(join(work, ARCHIVE_FILE), file);
    return { file, bytes: fs.statSync(file).size };
  } catch (error) {
    throw new InputError(`cannot write the backup ${file}: ${causeOf(error)}`);
  } finally {
    if (work !== undefined) fs.rmSync(work, { recursive: true });
  }
}
