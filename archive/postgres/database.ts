import { pipeline } from 'node:stream/promises';
import { from as copyFrom } from 'pg-copy-streams';
import { errorCode, InputError } from '../../events/errors.js';
import { JSON_WORDS, type Cell, type Columns, type ColumnType, type Database } from '../database.js';
import { cellFor } from './cells.js';
import { BEGIN_WRITING, lockOf, type Connection } from './connection.js';
import { copyData } from './copy.js';
import { measure } from './size.js';

const TYPE_NAMES: Record<ColumnType, string> = {
  integer: 'bigint',
  real: 'float8',
  text: 'text',
  json: 'jsonb',
  jsonText: 'text',
  blob: 'bytea',
};
/** The lock of a process that was killed lasts until PostgreSQL notices. */
const CLAIM_PATIENCE = '3s';
const LOCK_NOT_AVAILABLE = '55P03';

export class PostgresDatabase implements Database {
  readonly json = JSON_WORDS.postgres;

  constructor(private readonly connection: Connection) {}

  async select<Row>(sql: string, ...parameters: Cell[]): Promise<Row[]> {
    return (await this.send<Row>(sql, parameters)).rows;
  }

  async run(sql: string, ...parameters: Cell[]): Promise<number> {
    return (await this.send(sql, parameters)).rowCount ?? 0;
  }

  async insert(table: string, columns: Columns, rows: Iterable<Cell[]>): Promise<void> {
    const pieces = copyData(Object.values(columns), rows);
    const first = pieces.next();
    if (first.done) return;
    function* all(): Generator<Buffer> {
      yield first.value as Buffer;
      yield* pieces;
    }
    const copy = copyFrom(`COPY ${table} (${Object.keys(columns).join()}) FROM STDIN (FORMAT binary)`);
    await this.connection.wait((client) => pipeline(all, client.query(copy)));
  }

  async withRows<Row>(columns: Columns, rows: readonly Cell[][], sql: string): Promise<Row[]> {
    if (rows.length === 0) return [];
    const types = Object.values(columns);
    const arrays = types.map((type, i) => `CAST($${i + 1} AS ${TYPE_NAMES[type]}[])`);
    const text = `WITH given (${Object.keys(columns).join()}) AS (SELECT * FROM unnest(${arrays.join()})) ${sql}`;
    const values = types.map((type, i) => rows.map((row) => cellFor(row[i], type)));
    return (await this.connection.query<Row>(text, values)).rows;
  }

  async transaction<Result>(work: () => Promise<Result>): Promise<Result> {
    await this.connection.query(BEGIN_WRITING);
    try {
      const result = await work();
      await this.connection.query('COMMIT');
      return result;
    } catch (error) {
      // Hanging up rolls back, also in the middle of a COPY.
      await this.close();
      throw error;
    }
  }

  async claim(job: 'server' | 'import'): Promise<void> {
    try {
      await this.connection.query(
        `BEGIN; SET LOCAL lock_timeout = '${CLAIM_PATIENCE}';
         SELECT pg_advisory_lock(${lockOf(job)}); COMMIT`,
      );
    } catch (error) {
      throw errorCode(error) === LOCK_NOT_AVAILABLE
        ? new InputError(`another gridlog ${job} is using this database`)
        : error;
    }
  }

  size(): Promise<{ total: number; used: number }> {
    return measure(this);
  }

  /** Autovacuum makes the space of deleted rows free for new ones, and the files stay as large as they are. */
  shrink(): Promise<boolean> {
    return Promise.resolve(false);
  }

  close(): Promise<void> {
    return this.connection.close();
  }

  private send<Row>(sql: string, parameters: Cell[]): Promise<{ rows: Row[]; rowCount: number | null }> {
    let count = 0;
    return this.connection.query<Row>(
      sql.replaceAll('?', () => `$${++count}`),
      parameters.map((cell) => cellFor(cell)),
    );
  }
}
