// All that differs between SQLite and PostgreSQL lies behind this. Statements have a `?` for each parameter.

/** In a row that is stored, NaN is NULL. */
export type Cell = string | number | bigint | Buffer | null;

/** `jsonText` is JSON that the database parses only when it is read. */
export type ColumnType = 'integer' | 'real' | 'text' | 'json' | 'jsonText' | 'blob';
export type Columns = Readonly<Record<string, ColumnType>>;

/** Where an archive is. SQLite's `data` is a data folder or a backup, and PostgreSQL's `db` a URL. */
export type Location = { readonly data: string; readonly db?: undefined } | { readonly db: string };

/** The little in which a question's SQL has to differ. */
export interface JsonWords {
  /** Aggregates to a JSON list, which is NULL or empty if there are no rows. Lists of one query are in one order. */
  readonly list: (item: string) => string;
  /** Such a list of a JSON column. */
  readonly wholes: (column: string) => string;
  /** Of one member of it, whose name has only letters, digits, dots and dashes. If unset, `wholes` has an item on each line. */
  readonly members?: (column: string, name: string) => string;
}

export const JSON_WORDS: Record<'sqlite' | 'postgres', JsonWords> = {
  sqlite: {
    list: (item) => `json_group_array(${item})`,
    wholes: (column) => `'[' || group_concat(coalesce(${column}, 'null'), ',\n') || ']'`,
  },
  postgres: {
    list: (item) => `json_agg(${item})`,
    wholes: (column) => `json_agg(${column})`,
    members: (column, name) => `json_agg(${column} -> '${name}')`,
  },
};

export interface Selector {
  readonly json: JsonWords;
  select<Row>(sql: string, ...parameters: Cell[]): Promise<Row[]>;
}

/** Refuses any query that begins after that long. */
export function limitedTo(ms: number, archive: Selector): Selector {
  const until = performance.now() + ms;
  return {
    json: archive.json,
    select: (sql, ...parameters) =>
      performance.now() < until ? archive.select(sql, ...parameters) : Promise.reject(new Error('it takes too long')),
  };
}

/** One connection, for one caller at a time. After a failure it is closed, not used again. */
export interface Database extends Selector {
  /** Returns the number of rows that it changed. */
  run(sql: string, ...parameters: Cell[]): Promise<number>;
  insert(table: string, columns: Columns, rows: Iterable<Cell[]>): Promise<void>;
  /** Runs a statement that sees the rows as the table `given`. It may be run on a part of them at a time. */
  withRows<Row>(columns: Columns, rows: readonly Cell[][], sql: string): Promise<Row[]>;
  /** Durable once it resolves. Transactions of different connections take turns. */
  transaction<Result>(work: () => Promise<Result>): Promise<Result>;
  /** Keeps out others who would do the same job, until the connection closes. */
  claim(job: 'server' | 'import'): Promise<void>;
  /** The bytes that the archive takes, and how many of them hold rows and are not free for new ones. */
  size(): Promise<{ total: number; used: number }>;
  /** Gives some free space back to the file system, where that can be done. False if it did not. */
  shrink(): Promise<boolean>;
  close(): Promise<void>;
}

/** The answer to a user's query. */
export interface QueryResult {
  readonly columns: string[];
  readonly rows: AsyncIterable<Cell[]>;
}

/** Gives callers of a shared connection their turns. */
export class Turns {
  private last: Promise<unknown> = Promise.resolve();

  take<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.last.then(work);
    this.last = result.catch(() => {});
    return result;
  }
}

/** The parameters of an `IN`. */
export const marksFor = (items: readonly unknown[]): string => `(${items.map(() => '?').join()})`;
