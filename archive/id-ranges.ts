// Finds rows by time in the tables that have no index on it: each run of ids is noted with the times that it holds.
import type { Cell, Columns, Database, Selector } from './database.js';

/** About how many rows make a run. */
const RUNS = { event_chunks: 256, span_rows: 8192, stage_rows: 2048 } as const;
export type RangedTable = keyof typeof RUNS;

export interface IdRange {
  readonly first: number;
  readonly last: number;
  /** The earliest and latest times in it. */
  readonly since: number;
  readonly until: number;
}

const extreme = (name: string, beats: '<' | '>'): string =>
  `${name} = CASE WHEN excluded.${name} ${beats} id_ranges.${name} THEN excluded.${name} ELSE id_ranges.${name} END`;
const WIDEN = [
  extreme('first_id', '<'),
  extreme('last_id', '>'),
  extreme('first_time', '<'),
  extreme('last_time', '>'),
].join();

/** Call it in a transaction, so that the rows' ids follow on from each other. */
export async function insertRanged(
  db: Database,
  table: RangedTable,
  columns: Columns,
  rows: Iterable<Cell[]>,
  firstOf: (row: number[]) => number,
  lastOf: (row: number[]) => number,
): Promise<void> {
  const runs: { count: number; from: number; to: number }[] = [];
  function* noted(): Generator<Cell[]> {
    let run: (typeof runs)[number] | undefined;
    for (const row of rows) {
      if (!run || run.count === RUNS[table]) runs.push((run = { count: 0, from: Infinity, to: -Infinity }));
      run.count++;
      run.from = Math.min(run.from, firstOf(row as number[]));
      run.to = Math.max(run.to, lastOf(row as number[]));
      yield row;
    }
  }
  await db.insert(table, columns, noted());
  if (runs.length === 0) return;

  let [{ last }] = await db.select<{ last: number }>(`SELECT max(id) AS last FROM ${table}`);
  for (const { count, from, to } of runs.reverse()) {
    await db.run(
      `INSERT INTO id_ranges VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (name, block) DO UPDATE SET ${WIDEN}`,
      ...[table, Math.floor(last / RUNS[table]), last - count + 1, last, Math.floor(from), Math.ceil(to)],
    );
    last -= count;
  }
}

/** The runs that may hold something of that stretch of time, the latest to be stored first. */
export function rangesOf(archive: Selector, table: RangedTable, from: number, to: number): Promise<IdRange[]> {
  return archive.select<IdRange>(
    `SELECT first_id AS first, last_id AS last, first_time AS since, last_time AS until FROM id_ranges
     WHERE name = ? AND last_time >= ? AND first_time <= ? ORDER BY block DESC`,
    ...[table, Math.floor(from), Math.ceil(to)],
  );
}

/** Call it when a table's oldest rows have been deleted. */
export async function trimRanges(db: Database, table: string): Promise<void> {
  if (!Object.hasOwn(RUNS, table)) return;
  const [{ first }] = await db.select<{ first: number | null }>(`SELECT min(id) AS first FROM ${table}`);
  const block = Math.floor((first ?? Number.MAX_SAFE_INTEGER) / RUNS[table as RangedTable]);
  await db.run('DELETE FROM id_ranges WHERE name = ? AND block < ?', table, block);
}
