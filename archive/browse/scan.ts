import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Cell, Selector } from '../database.js';
import type { IdRange } from '../id-ranges.js';

/** `sql` begins its parameters with the first and last id. Other questions get their turn between runs. */
export async function* scan<Row>(
  archive: Selector,
  runs: readonly IdRange[],
  sql: string,
  ...cells: Cell[]
): AsyncGenerator<{ rows: Row[]; run: IdRange }> {
  for (const run of runs) {
    yield { rows: await archive.select<Row>(sql, run.first, run.last, ...cells), run };
    await nextTurn();
  }
}

const LIST_LENGTH = 50;

/** Of one length, so that the statement is prepared once. */
export const IN_LIST = `IN (${Array(LIST_LENGTH).fill('?').join()})`;

export function* listsOf<Item>(items: readonly Item[]): Generator<Item[]> {
  for (let at = 0; at < items.length; at += LIST_LENGTH)
    yield Array.from({ length: LIST_LENGTH }, (_, i) => items[Math.min(at + i, items.length - 1)]);
}

/** A condition whose parameter is made by `containing`. It ignores case. */
export const has = (column: string): string => `lower(CAST(${column} AS TEXT)) LIKE lower(?) ESCAPE '!'`;
export const containing = (text: string): string => `%${text.replace(/[%_!]/g, '!$&')}%`;
