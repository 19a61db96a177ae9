// From the archive's rows to points that the client can write. InfluxDB knows a point by its tags and time, and
// merges the fields of two that agree in those. So a tag holds only what never changes, and a field that may become
// empty is given a value.
import { printable } from '../../events/text.js';
import type { Cell } from '../database.js';

export interface Point {
  readonly measurement: string;
  readonly tags: Record<string, string>;
  readonly fields: Record<string, string | number>;
  /** Microseconds. */
  readonly timestamp: string;
}

/** A point's tags together, and each field, may take 64 KiB. */
const LONGEST = { tag: 256, field: 4096 };

/**
 * A line break would end the point. A backslash may swallow the comma or space that follows it, and the client
 * doubles one before an apostrophe, so only those before a letter or digit are left as they are.
 */
const writable = (text: string, longest: number): string =>
  printable(text.slice(0, longest).replace(/\\(?![\p{L}\p{N}])/gu, '\\u005c'));

/** `labels` is JSON. Their prefix keeps them apart from the other tags and from the fields. */
export function tagsOf({ labels, ...names }: Record<string, Cell>): Point['tags'] {
  const labelled = Object.entries(JSON.parse(String(labels)) as Record<string, string>);
  const all = [...Object.entries(names), ...labelled.map(([name, value]) => [`label_${name}`, value] as const)];
  return Object.fromEntries(
    all
      .filter(([, value]) => value !== null && value !== '')
      .map(([name, value]) => [writable(name, LONGEST.tag), writable(String(value), LONGEST.tag)]),
  );
}

/** Every figure is a float, so that no field ever changes its type. What is null or not finite is left out. */
export function fieldsOf(row: Record<string, Cell>, names: readonly string[]): Point['fields'] {
  const fields: Point['fields'] = {};
  for (const name of names) {
    const cell = row[name];
    if (typeof cell === 'string') fields[name] = writable(cell, LONGEST.field);
    else if (cell !== null && Number.isFinite(Number(cell))) fields[name] = Number(cell);
  }
  return fields;
}
