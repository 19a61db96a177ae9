import type { Selector } from '../archive/database.js';
import { parseFields } from '../archive/stored.js';
import type { Value } from '../events/model.js';

export interface SpanName {
  /** Its number in the archive, which `explain` takes. Null for a summary. */
  id: number | null;
  guid: string | null;
  fields: Record<string, Value>;
}

/** What a scan leaves out, for the few spans that are shown. */
export async function describeSpans(archive: Selector, ids: readonly number[]): Promise<SpanName[]> {
  const rows = await archive.select<{ id: number; guid: string | null; fields: string | null }>(
    `SELECT id, guid, fields FROM span_rows WHERE id IN (${[0, ...ids.filter(Number.isFinite)].join()})`,
  );
  const byId = new Map(rows.map((row) => [row.id, { ...row, fields: Object.fromEntries(parseFields(row.fields)) }]));
  return ids.map((id) => byId.get(id) ?? { id: null, guid: null, fields: {} });
}
