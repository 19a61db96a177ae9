import type { Statement } from 'better-sqlite3';
import type { Connection } from './database.js';

const ROWS_A_STATEMENT = 64;

/** Inserts many rows with each statement: crossing into SQLite costs more than a small row does. */
export class BulkInsert {
  private readonly one: Statement<unknown[]>;
  private readonly many: Statement<unknown[]>;
  private cells: unknown[] = [];

  constructor(
    db: Connection,
    table: string,
    private readonly width: number,
  ) {
    const row = `(${Array(width).fill('?').join()})`;
    this.one = db.prepare(`INSERT INTO ${table} VALUES ${row}`);
    this.many = db.prepare(`INSERT INTO ${table} VALUES ${Array(ROWS_A_STATEMENT).fill(row).join()}`);
  }

  add(...row: unknown[]): void {
    if (this.cells.push(...row) < this.width * ROWS_A_STATEMENT) return;
    this.many.run(...this.take());
  }

  flush(): void {
    const cells = this.take();
    for (let at = 0; at < cells.length; at += this.width) this.one.run(cells.slice(at, at + this.width));
  }

  take(): unknown[] {
    const { cells } = this;
    this.cells = [];
    return cells;
  }
}
