// The archive alone lacks what waits in the journal and in open windows. So a snapshot of it is brought up to date
// from a copy of the journal, as if its server had been stopped.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { seal, snapshot } from '../archive/sqlite/backup.js';
import { ARCHIVE_FILE, openForReading } from '../archive/sqlite/connection.js';
import { ArchiveWriter } from '../archive/writer.js';
import { causeOf, errorCode, InputError } from '../events/errors.js';
import { FrameScanner } from '../events/frame-scanner.js';
import { followFileIn } from '../ingest/follow/state.js';
import { JournalReader } from '../ingest/journal-reader.js';
import { listSegments, segmentAt } from '../ingest/journal-segments.js';
import { writeStateFile } from '../ingest/state-file.js';
import { Feeder } from './feeder.js';
import { DEFAULT_SETTINGS } from './settings.js';

/** The server may begin or delete a segment in the moment between opening them and taking the snapshot. */
const TRIES = 5;
/** A busy follower may move on in the moment between reading its marks and measuring the journal. */
const MARK_TRIES = 100;
/** The name under which a backup holds follow.json, among the checkpoints. */
const FOLLOW_SOURCE = 'follow';

interface Copied {
  /** Where the copy of the journal ends. */
  readonly end: number;
  /** follow.json, as it was when the journal ended there. */
  readonly marks: Buffer | undefined;
}

const marksIn = (data: string): Buffer | undefined =>
  fs.existsSync(followFileIn(data)) ? fs.readFileSync(followFileIn(data)) : undefined;

/** The segments are held open meanwhile, in case the server deletes them. */
function copyBoth(data: string, work: string): Copied {
  const held: { start: number; handle: number; size: number }[] = [];
  /** False if segments may have come and gone unseen. */
  const measure = (): boolean => {
    const [listed, last] = [listSegments(join(data, 'journal')), held.at(-1)?.start ?? -1];
    const isWhole = last < 0 || listed.some(({ start }) => start === last);
    for (const { start, path } of isWhole ? listed : [])
      if (start > last) held.push({ start, handle: fs.openSync(path, 'r'), size: 0 });
    for (const one of held) one.size = fs.fstatSync(one.handle).size;
    return isWhole;
  };
  try {
    // Marks are taken before the journal, so that at worst a line is read again, and none is lost.
    let marks = marksIn(data);
    measure();
    snapshot(data, join(work, ARCHIVE_FILE));
    for (let tries = 0; tries < MARK_TRIES; tries++) {
      const latest = marksIn(data);
      if (!measure()) break;
      marks = latest;
      if (!marks || marksIn(data)?.equals(marks)) break;
    }
    let end = 0;
    for (const { start, handle, size } of held) {
      const bytes = fs.readFileSync(handle).subarray(0, size);
      // Not the frame that is being written.
      const scanner = new FrameScanner();
      scanner.push(bytes);
      fs.writeFileSync(segmentAt(work, start).path, bytes);
      end = start + scanner.wholeTo;
    }
    return { end, marks };
  } finally {
    for (const { handle } of held) fs.closeSync(handle);
  }
}

const keepMarks = (archive: ArchiveWriter, marks: Buffer | undefined): Promise<void> =>
  archive.use(async (db) => {
    await db.run('DELETE FROM checkpoint_parts WHERE source = ?', FOLLOW_SOURCE);
    if (marks) await db.run('INSERT INTO checkpoint_parts VALUES (?, 0, ?)', FOLLOW_SOURCE, marks);
  });

/** Where the archive is a restored backup, puts its marks back, so that followed files are read on from there. */
export async function restoreMarks(data: string): Promise<void> {
  if (fs.existsSync(followFileIn(data)) || !fs.existsSync(join(data, ARCHIVE_FILE))) return;
  // The pipeline tells of an archive that cannot be opened.
  const archive = await ArchiveWriter.open({ data }).catch(() => undefined);
  if (!archive) return;
  try {
    for await (const marks of archive.checkpointOf(FOLLOW_SOURCE)) {
      writeStateFile(followFileIn(data), JSON.parse(marks.toString()) as object);
      await keepMarks(archive, undefined);
    }
  } catch (error) {
    throw new InputError(`cannot restore ${followFileIn(data)} from the archive: ${causeOf(error)}`);
  } finally {
    await archive.close();
  }
}

/** False if the journal's copy does not hold all that the snapshot needs. */
async function catchUp(work: string, journalId: string, { end, marks }: Copied): Promise<boolean> {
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
    await keepMarks(archive, marks);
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
