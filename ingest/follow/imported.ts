// Where imports have ended in each log, so that a server which follows one goes on from there.
// Only an import writes it, and only a server writes follow.json, so the two may run at once.
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { z } from 'zod';
import { readStateFile, writeStateFile } from '../state-file.js';
import { markSchema, type Mark } from './mark.js';

const FILE_VERSION = 1;
const MAX_MARKS = 10_000;

const stateSchema = z.object({
  version: z.literal(FILE_VERSION),
  marks: z.array(z.object({ archive: z.string(), mark: markSchema })),
});

/** A data folder, and the URL of its archive if that is not in it. */
export interface Site {
  readonly data: string;
  readonly db?: string;
}

const fileIn = (data: string): string => join(data, 'imported.json');
/** A URL may hold a password. */
const nameOf = (db = ''): string => db && createHash('sha256').update(db).digest('hex').slice(0, 16);

const readAll = (data: string): z.output<typeof stateSchema>['marks'] =>
  readStateFile(fileIn(data), stateSchema, 'record of where imports ended')?.marks ?? [];

/** What went into another archive is still to be read for this one. */
export function readImportedMarks({ data, db }: Site): Mark[] {
  const own = nameOf(db);
  return readAll(data).flatMap(({ archive, mark }) => (archive === own ? mark : []));
}

export function addImportedMarks({ data, db }: Site, marks: readonly Mark[]): void {
  const all = [...readAll(data), ...marks.map((mark) => ({ archive: nameOf(db), mark }))];
  const distinct = new Map(
    all.map((one) => [[one.archive, one.mark.head, one.mark.offset, one.mark.tail].join(), one]),
  );
  writeStateFile(fileIn(data), { version: FILE_VERSION, marks: [...distinct.values()].slice(-MAX_MARKS) });
}
