// The answer to a user's query, as text.
import { csvRow } from '../events/formats/csv-writer.js';
import type { Cell, QueryResult } from './database.js';
import { valueJson } from '../events/json.js';

export const plainCell = (cell: Exclude<Cell, null>): string | number | bigint =>
  Buffer.isBuffer(cell) ? cell.toString('hex') : cell;

export const cellJson = (cell: Cell): string => (cell === null ? 'null' : valueJson(plainCell(cell)));

export async function* asCsv({ columns, rows }: QueryResult): AsyncGenerator<string> {
  yield csvRow(columns);
  for await (const row of rows) yield csvRow(row.map((cell) => (cell === null ? null : plainCell(cell))));
}
