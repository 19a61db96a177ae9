// Which events there are, and with which fields. It is noted as they come, since finding out later would read them all.
import { RESERVED, typeOfValue, type EventType } from '../events/model.js';
import { classify, type Role } from '../summarize/event-reader.js';
import { SUMMARY_FIELDS } from '../summarize/summary-event.js';
import type { Cell, Columns, Database } from './database.js';
import { digestOf } from './digest.js';
import type { Load } from './load.js';
import { insertGiven } from './upsert.js';

const MAX_NAMES = 50_000;
/** In seconds. A field that is in use is noted again this often, which keeps it from expiring. */
const REFRESH = 3600;

const KEY: Columns = { digest: 'text', stored: 'integer', event: 'text' };
const FIELD: Columns = { ...KEY, activity: 'text', role: 'text', name: 'text', type: 'text' };
const NAME: Columns = {
  ...KEY,
  host: 'text',
  prog: 'text',
  count: 'integer',
  first_time: 'integer',
  last_time: 'integer',
};
const ADD_FIELDS = `${insertGiven('event_fields', FIELD)} (digest) DO UPDATE SET stored = excluded.stored`;
const ADD_NAMES = `${insertGiven('event_names', NAME)} (digest) DO UPDATE SET stored = excluded.stored, count = event_names.count + excluded.count,
  first_time = CASE WHEN excluded.first_time < event_names.first_time THEN excluded.first_time ELSE event_names.first_time END,
  last_time = CASE WHEN excluded.last_time > event_names.last_time THEN excluded.last_time ELSE event_names.last_time END`;

const OF_SUMMARIES = new Set(SUMMARY_FIELDS.map(({ name }) => name));

/** Whether a field says something of the work, and is not there for gridlog's own use. */
export const isDescriptive = (name: string, role: Role): boolean =>
  !name.startsWith('gl.') &&
  name !== RESERVED.spanId &&
  name !== 'prog' &&
  !(role === 'summary' && OF_SUMMARIES.has(name));

function fieldRowsOf(type: EventType): Cell[][] {
  const [[role, activity], { shape, scope }] = [classify(type), type];
  const constants = [...scope, ...shape.constants].map(([name, value]) => ({ name, type: typeOfValue(value) }));
  // The row with no name stands for the event itself.
  return [{ name: '', type: '' }, ...constants, ...shape.fields]
    .filter(({ name }) => isDescriptive(name, role))
    .map((field) => [shape.name, activity, role, field.name, field.type === 'string' ? 'text' : 'number']);
}

export class EventNames {
  private readonly noted = new Set<string>();
  private refreshedAt = -Infinity;

  async store(db: Database, { seen }: Load, stored: number): Promise<void> {
    if (Math.abs(stored - this.refreshedAt) > REFRESH || this.noted.size > MAX_NAMES) {
      this.noted.clear();
      this.refreshedAt = stored;
    }
    const fields = new Map<string, Cell[]>();
    for (const [signature, { type }] of seen.types) {
      if (this.noted.has(signature)) continue;
      this.noted.add(signature);
      for (const row of fieldRowsOf(type)) fields.set(JSON.stringify(row), row);
    }
    await db.withRows(
      FIELD,
      [...fields].map(([key, row]) => [digestOf(key), stored, ...row]),
      ADD_FIELDS,
    );
    await db.withRows(
      NAME,
      [...seen.points].map(([key, { name, count, first, last }]) => [
        digestOf(key),
        stored,
        ...name,
        count,
        first,
        last,
      ]),
      ADD_NAMES,
    );
  }
}

/** Forgets those that were last seen before then, and the least recent of too many. */
export async function pruneEventNames(db: Database, before: number): Promise<void> {
  for (const table of ['event_names', 'event_fields']) {
    await db.run(`DELETE FROM ${table} WHERE stored < ?`, before);
    await db.run(
      `DELETE FROM ${table} WHERE digest IN (SELECT digest FROM ${table} ORDER BY stored DESC LIMIT 1000000000 OFFSET ${MAX_NAMES})`,
    );
  }
}
