import type { Value } from './model.js';

/** Keeps every digit of an int64. JSON has no NaN or Infinity, so those become text. */
export function valueJson(value: Value): string {
  if (typeof value === 'string') return JSON.stringify(value);
  return typeof value === 'bigint' || Number.isFinite(value) ? String(value) : `"${value}"`;
}

export function fieldsJson(fields: Iterable<readonly [string, Value]>): string {
  let json = '';
  for (const [name, value] of fields) json += `${json === '' ? '' : ','}${JSON.stringify(name)}:${valueJson(value)}`;
  return `{${json}}`;
}
