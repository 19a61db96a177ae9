import { MessageChannel } from 'node:worker_threads';
import { storeAlerts } from './alert-rows.js';
import { isCut } from './busy-time.js';
import { Turns, type Cell, type Database, type JsonWords, type Location } from './database.js';
import { EventNames } from './event-names.js';
import { storeImportedRuns } from './imported-runs.js';
import type { Load } from './load.js';
import { openDatabase } from './open.js';
import { storeRows, storeSpans } from './rows.js';
import { SeriesTable } from './series-table.js';
import { storeSummaries } from './summary-tables.js';
import { storeUnfinished } from './unfinished.js';

/** How far one journal, or the imports, have been loaded. */
export interface Place {
  readonly source: string;
  /** All output up to here is stored. */
  readonly position: number;
  /** The journal's segment that holds the position. A journal that lacks it is not the one that was loaded. */
  readonly segment?: number | null;
}

export interface Progress extends Place {
  /** The position at which the engine had the state that is stored; null if none is. */
  readonly checkpointPosition: number | null;
}

export interface Checkpoint {
  readonly position: number;
  /** Asked for one at a time and freed once stored, so that the whole state is never in memory twice. */
  readonly parts: Iterable<Buffer>;
}

async function storeParts(db: Database, source: string, parts: Iterable<Buffer>): Promise<void> {
  // Handing memory to a closed port frees it at once. The garbage collector would let most of the parts pile up first.
  const nowhere = new MessageChannel().port1;
  nowhere.close();
  let part = 0;
  for (const state of parts) {
    await db.run('INSERT INTO checkpoint_parts VALUES (?, ?, ?)', source, part++, state);
    nowhere.postMessage(null, [state.buffer as ArrayBuffer]);
  }
}

/** For a transaction that stores the rows up to there. */
export async function storePlace(
  db: Database,
  { source, position, segment = null }: Place,
  checkpoint?: Checkpoint,
): Promise<void> {
  await db.run(
    `INSERT INTO progress (source, position, segment) VALUES (?, ?, ?)
     ON CONFLICT (source) DO UPDATE SET position = excluded.position, segment = excluded.segment`,
    ...[source, position, segment],
  );
  if (!checkpoint) return;
  await db.run(
    'UPDATE progress SET checkpoint_position = ?, checkpoint_at = ? WHERE source = ?',
    checkpoint.position,
    Date.now(),
    source,
  );
  await db.run('DELETE FROM checkpoint_parts WHERE source = ?', source);
  await storeParts(db, source, checkpoint.parts);
}

/** Loads either database. After any failure it is closed, and a new one tells what was stored. */
export class ArchiveWriter {
  private readonly turns = new Turns();
  private readonly series: SeriesTable;
  private readonly names = new EventNames();

  private constructor(private readonly db: Database) {
    this.series = new SeriesTable(db);
  }

  /** With a job, it keeps out others who would do the same. */
  static async open(location: Location, job?: 'server' | 'import'): Promise<ArchiveWriter> {
    const db = await openDatabase(location, 'write');
    try {
      if (job) await db.claim(job);
      return new ArchiveWriter(db);
    } catch (error) {
      await db.close();
      throw error;
    }
  }

  get json(): JsonWords {
    return this.db.json;
  }

  /** Lends the connection, between transactions. */
  use<Result>(work: (db: Database) => Promise<Result>): Promise<Result> {
    return this.turns.take(() => work(this.db));
  }

  select<Row>(sql: string, ...parameters: Cell[]): Promise<Row[]> {
    return this.use((db) => db.select<Row>(sql, ...parameters));
  }

  /** Those with the latest checkpoints first. */
  progress(): Promise<Progress[]> {
    return this.select(
      'SELECT source, position, segment, checkpoint_position AS "checkpointPosition" FROM progress ORDER BY coalesce(checkpoint_at, 0) DESC',
    );
  }

  async *checkpointOf(source: string): AsyncGenerator<Buffer> {
    for (let part = 0; ; part++) {
      const [row] = await this.select<{ state: Buffer }>(
        'SELECT state FROM checkpoint_parts WHERE source = ? AND part = ?',
        source,
        part,
      );
      if (!row) return;
      yield row.state;
    }
  }

  commit(load: Load, place: Place, checkpoint?: Checkpoint, onSent?: () => void): Promise<void> {
    return this.store(load, (db) => storePlace(db, place, checkpoint), onSent);
  }

  /** Stores all of it and what `also` writes, or none, durably. `onSent` tells when waiting for the database begins in earnest. */
  store(load: Load, also: (db: Database) => Promise<void>, onSent?: () => void): Promise<void> {
    const stored = Math.floor(Date.now() / 1000);
    load.count(
      'busyTimeCut',
      load.busy.filter((busy) => busy.into === 'windows' && isCut(busy, busy.series.step)).length,
    );
    return this.use((db) =>
      db.transaction(async () => {
        await this.series.register(load);
        await storeSpans(db, load, this.series.idOf, stored, onSent);
        await storeRows(db, load, this.series.idOf, stored);
        await storeUnfinished(db, load, stored);
        await this.names.store(db, load, stored);
        await storeAlerts(db, load, this.series.idOf, stored);
        await storeSummaries(db, load, this.series.idOf, stored);
        await this.series.addUp(load);
        await storeImportedRuns(db, load.imported);
        await also(db);
      }),
    );
  }

  close(): Promise<void> {
    return this.use((db) => db.close());
  }
}
