import type { Value } from '../model.js';
import { meaningOf, type Meaning, type Role } from './columns.js';

export type Found = Meaning & { readonly key: string; readonly value: Value };

/** A record's fields, and which of them stands for what. */
export class Roles {
  /** Those that have not been taken. */
  readonly fields: Map<string, Value>;
  readonly found: Partial<Record<Role, Found>> = {};

  constructor(record: ReadonlyMap<string, Value>) {
    this.fields = new Map(record);
    for (const [key, value] of record) {
      const meaning = meaningOf(key);
      if (meaning && value !== '' && !(meaning.rank >= (this.found[meaning.role]?.rank ?? Infinity)))
        this.found[meaning.role] = { ...meaning, key, value };
    }
  }

  /** Takes it out of the fields. */
  take(role: Role): Value | undefined {
    const found = this.found[role];
    if (found) this.fields.delete(found.key);
    return found?.value;
  }
}
