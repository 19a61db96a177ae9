import type { Cell, Columns, Database } from './database.js';

/** `WHERE true` tells SQLite's parser that the ON is not that of a join. */
export const insertGiven = (table: string, columns: Columns): string =>
  `INSERT INTO ${table} (${Object.keys(columns).join()}) SELECT * FROM given WHERE true ON CONFLICT`;

/** The first column is `id`. */
export async function replace(db: Database, table: string, columns: Columns, rows: Cell[][]): Promise<void> {
  const changes = Object.keys(columns).map((name) => `${name} = excluded.${name}`);
  await db.withRows(columns, rows, `${insertGiven(table, columns)} (id) DO UPDATE SET ${changes.slice(1).join()}`);
}
