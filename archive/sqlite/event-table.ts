import type { Statement } from 'better-sqlite3';
import type { Rows } from '../../events/batch.js';
import type { EventType } from '../../events/model.js';
import { fieldsJson, valueJson } from '../json.js';
import { BulkInsert } from './bulk-insert.js';
import type { Connection } from './database.js';

const MAX_KNOWN_TYPES = 10_000;

/** Raw events. What is constant for a type is stored once, as in a frame. */
export class EventTable {
  private readonly insertType: Statement<unknown[]>;
  private readonly rows: BulkInsert;
  private readonly typeIds = new Map<string, number>();

  constructor(db: Connection) {
    this.insertType = db.prepare('INSERT INTO event_types VALUES (NULL, ?, ?, ?, ?, ?, ?)');
    this.rows = new BulkInsert(db, 'event_rows', 3);
  }

  insert(loads: readonly Rows[]): void {
    for (const { batch, from, to } of loads) {
      const types: { id: number; leads: string[] }[] = [];
      for (let row = from; row < to; row++) {
        const { id, leads } = (types[batch.typeIds[row]] ??= this.describe(batch.typeOf(row)));
        let json = '{';
        for (let field = 0; field < leads.length; field++) json += leads[field] + valueJson(batch.value(row, field));
        this.rows.add(id, batch.times[row], `${json}}`);
      }
    }
    this.rows.flush();
  }

  /** After a rollback, what it remembers was never stored. */
  forget(): void {
    this.typeIds.clear();
    this.rows.take();
  }

  private describe({ shape, host, scope }: EventType): { id: number; leads: string[] } {
    const constants = new Map([...scope, ...shape.constants]);
    for (const { name } of shape.fields) constants.delete(name);
    const [prog, guid] = ['prog', 'guid'].map((name) => constants.get(name)?.toString() ?? null);
    constants.delete('prog');
    constants.delete('guid');
    const row = [shape.name, shape.level, host || null, prog, guid, fieldsJson(constants)];
    const key = JSON.stringify(row);
    let id = this.typeIds.get(key);
    if (id === undefined) {
      if (this.typeIds.size >= MAX_KNOWN_TYPES) this.typeIds.clear();
      this.typeIds.set(key, (id = Number(this.insertType.run(row).lastInsertRowid)));
    }
    return { id, leads: shape.fields.map(({ name }, i) => `${i > 0 ? ',' : ''}${JSON.stringify(name)}:`) };
  }
}
