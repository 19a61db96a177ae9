// What PostgreSQL is sent for a cell. It refuses a whole load for one value that it cannot hold, so none may reach it.
import type { Cell, ColumnType } from '../database.js';

/** Arithmetic that underflows is an error there. */
export const LEAST_FIGURE = 1e-200;

/** Its text cannot hold NUL, in JSON either, so that becomes the replacement character. */
export function cellFor(cell: Cell, type: ColumnType = 'text'): Cell {
  if (typeof cell === 'number') return Number.isNaN(cell) ? null : Math.abs(cell) < LEAST_FIGURE ? 0 : cell;
  if (typeof cell !== 'string') return cell;
  if (type === 'text') return cell.includes('\0') ? cell.replaceAll('\0', '\ufffd') : cell;
  return cell.includes('\\u0000')
    ? cell.replace(/\\(?:u0000|.)/g, (escape) => (escape.length > 2 ? '\ufffd' : escape))
    : cell;
}
