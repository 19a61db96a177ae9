// Which events there are, and with which fields. It is noted as they come, since finding out later would read them all.
import { createHash } from 'node:crypto';
import type { Batch } from '../events/batch.js';
import { constantOf, RESERVED, typeOfValue, type EventType, type Shape } from '../events/model.js';
import { classify, type Role } from '../summarize/event-reader.js';
import { SUMMARY_FIELDS } from '../summarize/summary-event.js';
import type { Cell, Columns, Database } from './database.js';
import type { KeptRows, Load } from './load.js';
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

const digestOf = (key: string): string => createHash('sha256').update(key).digest('base64url').slice(0, 24);

interface Tally {
  readonly name: Cell[];
  count: number;
  first: number;
  last: number;
}

const signatures = new WeakMap<Shape, string>();

function signatureOf({ shape, scope }: EventType): string {
  let signature = signatures.get(shape);
  if (signature === undefined) {
    // Short, since it is looked up for each type of each frame.
    signature = digestOf(JSON.stringify([shape.name, shape.fields, [...shape.constants.keys()]]));
    signatures.set(shape, signature);
  }
  for (const name of scope.keys()) signature += `\0${name}`;
  return signature;
}

export class EventNames {
  private roles = new Map<string, Role>();
  private refreshedAt = -Infinity;
  private fields = new Map<string, Cell[]>();
  private tallies = new Map<string, Tally>();

  async store(db: Database, { events }: Load, stored: number): Promise<void> {
    if (Math.abs(stored - this.refreshedAt) > REFRESH || this.roles.size > MAX_NAMES)
      [this.roles, this.refreshedAt] = [new Map<string, Role>(), stored];
    for (const [batch, runs] of events) this.note(batch, runs);
    const fields = [...this.fields].map(([key, row]) => [digestOf(key), stored, ...row]);
    const names = [...this.tallies].map(([key, { name, count, first, last }]) => [
      ...[digestOf(key), stored, ...name],
      ...[count, first, last],
    ]);
    [this.fields, this.tallies] = [new Map<string, Cell[]>(), new Map<string, Tally>()];
    await db.withRows(FIELD, fields, ADD_FIELDS);
    await db.withRows(NAME, names, ADD_NAMES);
  }

  /** Only point events are counted here. The others have series. */
  private note(batch: Batch, runs: readonly KeptRows[]): void {
    const tallies = new Array<Tally | null | undefined>(batch.types.length);
    for (const { from, to } of runs) {
      for (let row = from; row < to; row++) {
        let tally = tallies[batch.typeIds[row]];
        if (tally === undefined) tally = tallies[batch.typeIds[row]] = this.tallyOf(batch.typeOf(row));
        if (tally === null) continue;
        tally.count++;
        tally.first = Math.min(tally.first, batch.times[row]);
        tally.last = Math.max(tally.last, batch.times[row]);
      }
    }
  }

  private tallyOf(type: EventType): Tally | null {
    const signature = signatureOf(type);
    if ((this.roles.get(signature) ?? this.learn(signature, type)) !== 'point') return null;
    const name = [type.shape.name, type.host || null, constantOf(type, 'prog')?.toString() || null];
    const key = JSON.stringify(name);
    if (!this.tallies.has(key)) this.tallies.set(key, { name, count: 0, first: Infinity, last: -Infinity });
    return this.tallies.get(key) as Tally;
  }

  private learn(signature: string, type: EventType): Role {
    const [[role, activity], { shape, scope }] = [classify(type), type];
    const constants = [...scope, ...shape.constants].map(([name, value]) => ({ name, type: typeOfValue(value) }));
    // The row with no name stands for the event itself.
    for (const field of [{ name: '', type: '' }, ...constants, ...shape.fields]) {
      const row = [shape.name, activity, role, field.name, field.type === 'string' ? 'text' : 'number'];
      if (isDescriptive(field.name, role)) this.fields.set(JSON.stringify(row), row);
    }
    this.roles.set(signature, role);
    return role;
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
