/* eslint-disable @typescript-eslint/require-await -- SQLite is synchronous, and the interface is not. */
import { dirname } from 'node:path';
import type { Statement } from 'better-sqlite3';
import { JSON_WORDS, type Cell, type Columns, type Database } from '../database.js';
import type { Connection } from './connection.js';
import { lockFolder } from './folder-lock.js';

/** Crossing into SQLite costs more than a small row does, so a statement takes many. */
const ROWS_A_STATEMENT = [64, 8, 1];
const PAGES_A_SHRINK = 2000;
/** Questions make statements of their own. */
const MAX_STATEMENTS = 500;

type Runner = (cells: Cell[]) => void;

export class SqliteDatabase implements Database {
  readonly json = JSON_WORDS.sqlite;
  private readonly statements = new Map<string, Statement<unknown[]>>();
  private unlock?: () => void;

  constructor(private readonly db: Connection) {}

  async select<Row>(sql: string, ...parameters: Cell[]): Promise<Row[]> {
    return this.statement(sql).all(...parameters) as Row[];
  }

  async run(sql: string, ...parameters: Cell[]): Promise<number> {
    return this.statement(sql).run(...parameters).changes;
  }

  async insert(table: string, columns: Columns, rows: Iterable<Cell[]>): Promise<void> {
    const names = Object.keys(columns);
    // OR FAIL spares each statement an undo log; any failure rolls the whole transaction back anyway.
    this.inBulk(names.length, rows, (values) => `INSERT OR FAIL INTO ${table} (${names.join()}) VALUES ${values}`);
  }

  async withRows<Row>(columns: Columns, rows: readonly Cell[][], sql: string): Promise<Row[]> {
    const names = Object.keys(columns);
    return this.inBulk(
      names.length,
      rows,
      (values) => `WITH given (${names.join()}) AS (VALUES ${values}) ${sql}`,
    ) as Row[];
  }

  async transaction<Result>(work: () => Promise<Result>): Promise<Result> {
    this.db.exec('BEGIN IMMEDIATE');
    try {
      const result = await work();
      this.db.exec('COMMIT');
      return result;
    } finally {
      if (this.db.inTransaction) this.db.exec('ROLLBACK');
    }
  }

  async claim(job: 'server' | 'import'): Promise<void> {
    // A server holds the lock on its data folder already, whichever database it uses.
    if (job === 'import' && !this.db.memory) this.unlock = lockFolder(dirname(this.db.name), job);
  }

  async size(): Promise<{ total: number; used: number }> {
    const [size, pages, free] = ['page_size', 'page_count', 'freelist_count'].map((name) => this.pragma(name));
    return { total: size * pages, used: size * (pages - free) };
  }

  async shrink(): Promise<boolean> {
    const before = this.pragma('freelist_count');
    this.db.exec(`PRAGMA incremental_vacuum(${PAGES_A_SHRINK})`);
    return this.pragma('freelist_count') < before;
  }

  async close(): Promise<void> {
    this.db.close();
    this.unlock?.();
  }

  private inBulk(width: number, rows: Iterable<Cell[]>, sqlFor: (values: string) => string): unknown[] {
    const results: unknown[] = [];
    const runnerFor = (count: number): Runner => {
      const statement = this.statement(
        sqlFor(
          Array(count)
            .fill(`(${Array(width).fill('?').join()})`)
            .join(),
        ),
      );
      // Spread, because cells in an array are fetched one by one, at twice the cost.
      return statement.reader
        ? (cells) => results.push(...statement.all(...cells))
        : (cells) => statement.run(...cells);
    };
    const block = new Array<Cell>(width * ROWS_A_STATEMENT[0]).fill(null);
    let runBlock: Runner | undefined;
    let held = 0;
    for (const row of rows) {
      for (let i = 0; i < width; i++) block[held++] = row[i];
      if (held < block.length) continue;
      (runBlock ??= runnerFor(ROWS_A_STATEMENT[0]))(block);
      held = 0;
    }
    let at = 0;
    for (const count of ROWS_A_STATEMENT.slice(1)) {
      for (let run: Runner | undefined; held - at >= count * width; at += count * width)
        (run ??= runnerFor(count))(block.slice(at, at + count * width));
    }
    return results;
  }

  private pragma(name: string): number {
    return this.db.pragma(name, { simple: true }) as number;
  }

  private statement(sql: string): Statement<unknown[]> {
    let statement = this.statements.get(sql);
    if (statement) return statement;
    if (this.statements.size >= MAX_STATEMENTS) this.statements.clear();
    this.statements.set(sql, (statement = this.db.prepare(sql)));
    return statement;
  }
}
