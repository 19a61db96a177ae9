import type { Database, Selector } from './database.js';
import type { ImportedRun } from './load.js';

const MARK_BYTES = 4;

export function storeImportedRuns(db: Database, runs: readonly ImportedRun[]): Promise<void> {
  const rows = runs.map(({ origin, first, count, cut, marks }) => {
    const bytes = Buffer.alloc(marks.length * MARK_BYTES);
    marks.forEach((mark, i) => bytes.writeInt32LE(mark, i * MARK_BYTES));
    return [origin, first, count, cut, bytes];
  });
  return db.insert(
    'imported_runs',
    { origin: 'text', first: 'integer', count: 'integer', cut: 'integer', marks: 'blob' },
    rows,
  );
}

export async function readImportedRuns(db: Selector, origin: string): Promise<ImportedRun[]> {
  const rows = await db.select<Omit<ImportedRun, 'marks'> & { marks: Buffer }>(
    'SELECT origin, first, count, cut, marks FROM imported_runs WHERE origin = ?',
    origin,
  );
  return rows.map(({ marks, ...run }) => ({
    ...run,
    marks: Array.from({ length: marks.length / MARK_BYTES }, (_, i) => marks.readInt32LE(i * MARK_BYTES)),
  }));
}
