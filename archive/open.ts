// Each database's driver is loaded only when it is asked for.
import {
  JSON_WORDS,
  Turns,
  type Cell,
  type Database,
  type JsonWords,
  type Location,
  type QueryResult,
  type Selector,
} from './database.js';

/** For writing, it creates the archive or brings it up to date. Throws `Unavailable` if a later try may work. */
export async function openDatabase(location: Location, access: 'read' | 'write'): Promise<Database> {
  if (location.db !== undefined) {
    const { Connection } = await import('./postgres/connection.js');
    const { PostgresDatabase } = await import('./postgres/database.js');
    return new PostgresDatabase(await Connection.open(location.db, access));
  }
  const { openForReading, openForWriting } = await import('./sqlite/connection.js');
  const { SqliteDatabase } = await import('./sqlite/database.js');
  return new SqliteDatabase((access === 'write' ? openForWriting : openForReading)(location.data));
}

/** Runs a user's query, which can only read the archive, and for a limited time. */
export async function runQuery(location: Location, sql: string, timeoutMs: number): Promise<QueryResult> {
  if (location.db !== undefined)
    return (await import('./postgres/query.js')).queryPostgres(location.db, sql, timeoutMs);
  return (await import('./sqlite/query.js')).querySqlite({ data: location.data, sql, timeoutMs });
}

/** For any number of callers. It connects when it is first asked, and again after a failure. */
export class ArchiveReader implements Selector {
  private readonly turns = new Turns();
  private db?: Database;

  constructor(private readonly location: Location) {}

  get json(): JsonWords {
    return JSON_WORDS[this.location.db === undefined ? 'sqlite' : 'postgres'];
  }

  select<Row>(sql: string, ...parameters: Cell[]): Promise<Row[]> {
    return this.turns.take(async () => {
      try {
        return await (this.db ??= await openDatabase(this.location, 'read')).select<Row>(sql, ...parameters);
      } catch (error) {
        await this.disconnect();
        throw error;
      }
    });
  }

  close(): Promise<void> {
    return this.turns.take(() => this.disconnect());
  }

  private async disconnect(): Promise<void> {
    await this.db?.close();
    this.db = undefined;
  }
}
