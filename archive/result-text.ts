// The answer to a user's query, as text.
import type { Cell, QueryResult } from './database.js';
import { valueJson } from './json.js';

export const plainCell = (cell: Exclude<Cell, null>): string | number | bigint =>
  Buffer.isBuffer(cell) ? cell.toString('hex') : cell;

export const cellJson = (cell: Cell): string => (cell === null ? 'null' : valueJson(plainCell(cell)));

/** A spreadsheet would run text that begins as a formula does. An apostrophe keeps it text. */
function cellCsv(cell: Cell): string {
  const plain = cell === null ? '' : plainCell(cell);
  if (typeof plain !== 'string') return String(plain);
  const text = /^\s*[=+\-@]|^[\t\r]/.test(plain) ? `'${plain}` : plain;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export async function* asCsv({ columns, rows }: QueryResult): AsyncGenerator<string> {
  yield `${columns.map(cellCsv).join()}\r\n`;
  for await (const row of rows) yield `${row.map(cellCsv).join()}\r\n`;
}
