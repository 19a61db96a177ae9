// Durations and sizes as people write them. Each is NaN for text that is no such thing.
import type { Value } from '../model.js';
import { SIZE_UNITS, TIME_UNITS } from './columns.js';
import type { Context } from './format.js';

const MAX_LENGTH = 60;

/** The number, and the unit that follows it. */
function split(text: string): [number: string, unit: string | undefined] {
  const at = text.search(/[a-zµ]+$/i);
  return at > 0 ? [text.slice(0, at), text.slice(at).toLowerCase()] : [text, undefined];
}

const scaleIn = (units: Readonly<Record<string, number>>, unit: string): number =>
  Object.hasOwn(units, unit) ? units[unit] : NaN;

/** `1.5`, `250 ms`, `1m30s` or `0:01:30`. `unit` is what its name says. */
export function secondsOf(key: string, value: Value, unit: string | undefined, context: Context): number {
  const { numbers, given, assume } = context;
  const text = String(value).trim();
  if (text.length > MAX_LENGTH) return NaN;
  const clock = /^(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)$/.exec(text);
  if (clock) return Number(clock[1] ?? 0) * 3600 + +clock[2] * 60 + +clock[3].replace(',', '.');
  // ISO 8601's PT1M30S. Before its T, an M would be months.
  const plain = /^P(\d+D)?(T[\d.,HMS]+)?$/.test(text) ? text.replace(/[PT]/g, '').toLowerCase() : text;
  const parts = typeof value === 'string' ? plain.split(/(?<=[dhm]) ?(?=\d)/).map(split) : [];
  if (parts[0]?.[1] !== undefined)
    return parts.reduce((sum, [number, own = '']) => sum + numbers.read(number) * scaleIn(TIME_UNITS, own), 0);
  const number = parts.length > 0 ? numbers.read(text) : Number(value);
  if (!unit && !given.durations && !Number.isNaN(number))
    assume(`${key} was read as seconds (--durations changes that)`);
  return number * TIME_UNITS[unit ?? given.durations ?? 's'];
}

/** `4096`, `4,096` or `1.5 GB`. */
export function bytesOf(value: Value, unit: string | undefined, { numbers, assume }: Context): Value {
  if (typeof value === 'string' && value.length > MAX_LENGTH) return NaN;
  const [number, own = unit ?? 'b'] = typeof value === 'string' ? split(value.trim()) : [value, unit];
  const isShort = /^[kmgt]i?$/.test(own);
  if (isShort && own.length === 1) assume('sizes such as 1.5G were read in powers of 1,024, as ls and du write them');
  const scale = scaleIn(SIZE_UNITS, isShort ? `${own[0]}ib` : own);
  const read = typeof number === 'string' ? numbers.read(number, scale === 1) : number;
  return scale === 1 ? read : Math.round(Number(read) * scale);
}

/** By the standards `Mb` is megabits, and most who write it mean megabytes. */
export function noteUnclearUnit(text: string, { assume }: Context): void {
  const unit = /(?<![a-zA-Z])[KMGT]b(?![a-z])/.exec(text)?.[0];
  if (unit) assume(`${unit} was read as ${unit[0]}B; write ${unit}it for bits`);
}
