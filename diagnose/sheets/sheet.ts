// An answer as people read it: sentences and tables, which the terminal and the page each lay out in their own way.
import { parseTime } from '../../events/time.js';
import { formatAmount, formatSeconds } from '../../events/units.js';
import type { Zone } from '../../events/zone.js';
import { localMoment, localStretch } from '../local-time.js';

/** Where a row leads on the page. */
export type Link =
  { readonly guid: string } | { readonly span: number } | { readonly activity: string; readonly host?: string | null };

export interface Grid {
  /** A heading that begins with # is of a column of numbers. */
  readonly head: readonly string[];
  readonly rows: readonly (readonly string[])[];
  readonly total?: readonly string[];
  readonly links?: readonly (Link | undefined)[];
}

export type Block =
  | string
  | { readonly lead: string }
  | { readonly heading: string }
  | { readonly list: readonly string[] }
  | { readonly code: string }
  | Grid;

export interface Sheet {
  readonly title?: string;
  readonly blocks: readonly Block[];
  readonly notes: readonly string[];
}

export const NOTHING = '–';

export const count = (number: number): string => number.toLocaleString('en-US');
export const short = (number: number | null): string =>
  number === null ? NOTHING : number.toLocaleString('en-US', { maximumSignificantDigits: 3 });
export const seconds = (number: number | null): string =>
  number === null ? NOTHING : `${number < 0 ? '-' : ''}${formatSeconds(Math.abs(number))}`;
export const amount = (number: number | null, unit: string): string =>
  number === null ? NOTHING : formatAmount(number, unit);
export const rate = (number: number | null, unit: string): string =>
  number === null ? NOTHING : `${formatAmount(number, unit)}/s`;
export const moment = (time: string, zone: Zone): string => localMoment(parseTime(time), zone);
export const stretch = (from: string, to: string, zone: Zone): string =>
  localStretch(parseTime(from), parseTime(to), zone);

export const few = (names: readonly string[], most: number): string =>
  names.length > most ? `${names.slice(0, most).join(', ')} and ${count(names.length - most)} more` : names.join(', ');

const TELLING = ['file', 'user', 'dest'];
const MAX_DETAILS = 70;

/** The fields that best say which transfer it is. */
export function details(fields: Readonly<Record<string, unknown>>): string {
  const names = TELLING.some((name) => name in fields)
    ? TELLING.filter((name) => name in fields)
    : Object.keys(fields).slice(0, 3);
  const text = names.map((name) => `${name}=${String(fields[name])}`).join(' ');
  return text.length > MAX_DETAILS ? `${text.slice(0, MAX_DETAILS)}…` : text;
}

export const linkOf = ({ id, guid }: { id: number | null; guid: string | null }): Link | undefined =>
  guid !== null ? { guid } : id !== null ? { span: id } : undefined;

/** Leaves out the columns that are empty in every row. */
export function trimmed(grid: Grid): Grid {
  const kept = (cells: readonly string[]): string[] =>
    cells.filter((_, i) => grid.rows.some((row) => row[i] !== '' && row[i] !== NOTHING));
  return { ...grid, head: kept(grid.head), rows: grid.rows.map(kept), total: grid.total && kept(grid.total) };
}
