/* eslint-disable @typescript-eslint/require-await -- SQLite is synchronous, and the interface is not. */
import { causeOf, InputError } from '../../events/errors.js';
import type { ArchiveReader, Cell, QueryResult } from '../archive.js';
import { openForReading, type Connection } from './database.js';

const refusal = (error: unknown): InputError => new InputError(`the query failed: ${causeOf(error)}`);

export class SqliteReader implements ArchiveReader {
  private readonly db: Connection;

  constructor(folder: string) {
    this.db = openForReading(folder);
  }

  async query(sql: string): Promise<QueryResult> {
    let statement;
    try {
      statement = this.db.prepare<[], Cell[]>(sql);
    } catch (error) {
      throw /no such table/.test(causeOf(error))
        ? refusal(`${causeOf(error)}; the views are ${this.views()}`)
        : refusal(error);
    }
    if (!statement.readonly || !statement.reader)
      throw new InputError('only a query that reads, such as SELECT, can be run');
    statement.raw().safeIntegers();
    function* rows(iterate: () => Iterable<Cell[]>): Generator<Cell[]> {
      try {
        yield* iterate();
      } catch (error) {
        throw refusal(error);
      }
    }
    return { columns: statement.columns().map(({ name }) => name), rows: rows(() => statement.iterate()) };
  }

  async select<Row>(sql: string, ...parameters: (string | number)[]): Promise<Row[]> {
    return this.db.prepare<unknown[], Row>(sql).all(...parameters);
  }

  async close(): Promise<void> {
    this.db.close();
  }

  private views(): string {
    return this.db.prepare(`SELECT name FROM sqlite_schema WHERE type = 'view'`).pluck().all().join(', ');
  }
}
