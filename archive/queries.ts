import type { Selector } from './database.js';

export async function readCounters(archive: Selector): Promise<Record<string, number>> {
  const rows = await archive.select<{ name: string; count: number }>('SELECT name, count FROM counters');
  return Object.fromEntries(rows.map(({ name, count }) => [name, count]));
}
