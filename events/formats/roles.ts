import type { Value } from '../model.js';
import { meaningOf, type Meaning, type Role } from './columns.js';

export type Found = Meaning & { readonly key: string; readonly value: Value };

const IS_TRUTH = /^(true|false|yes|no|[tfyn])$/i;

/** A record's fields, and which of them stands for what. */
export class Roles {
  /** Those that have not been taken. */
  readonly fields: Map<string, Value>;
  readonly all: Found[] = [];
  /** The best for each. */
  readonly found: Partial<Record<Role, Found>> = {};

  constructor(record: ReadonlyMap<string, Value>) {
    this.fields = new Map(record);
    for (const [key, value] of record) {
      const meaning = meaningOf(key);
      if (!meaning || value === '') continue;
      // `completed` may say when, or whether.
      const role = meaning.role === 'end' && IS_TRUTH.test(String(value)) ? 'success' : meaning.role;
      const found = { ...meaning, role, key, value };
      this.all.push(found);
      if (!(found.rank >= (this.found[role]?.rank ?? Infinity))) this.found[role] = found;
    }
  }

  /** Takes it out of the fields. */
  take(role: Role): Value | undefined {
    const found = this.found[role];
    if (found) this.fields.delete(found.key);
    return found?.value;
  }
}
