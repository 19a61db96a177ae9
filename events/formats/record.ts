// Maps a record of any logger, table or pattern onto an event.
import type { ParsedEvent } from '../batch-builder.js';
import { activityOf, LEVELS, ownFieldName, RESERVED, type Level, type Value } from '../model.js';
import { isZoneName } from '../spelling/stamp.js';
import { DAY, SECOND } from '../time.js';
import { Zone } from '../zone.js';
import { bytesOf, noteUnclearUnit, secondsOf } from './amounts.js';
import { meaningOf, type Meaning, type Role } from './columns.js';
import { BadLine, complaint, levelNamed, type Context } from './format.js';
import { isNoError, saysFailed } from './outcome.js';

export const TIME_HINT = 'a time such as 2026-03-02T10:15:05Z';

/** A smaller number is an offset or a count, and no time. */
const EARLIEST = 1e8 * SECOND;
const LONGEST_SECONDS = 366 * 86_400;
/** A spreadsheet counts days from 30 December 1899. These are the years 1990 to 2099. */
const SHEET = { epoch: 25_569, least: 32_874, most: 73_051 };
const IS_CLOCK = /^\d\d?:\d\d/;

type Found = Meaning & { readonly key: string; readonly value: Value };
type Roles = Partial<Record<Role, Found>>;

function rolesIn(record: ReadonlyMap<string, Value>): Roles {
  const roles: Roles = {};
  for (const [key, value] of record) {
    const meaning = meaningOf(key);
    if (meaning && value !== '' && !(meaning.rank >= (roles[meaning.role]?.rank ?? Infinity)))
      roles[meaning.role] = { ...meaning, key, value };
  }
  return roles;
}

/** NaN if it is no time. */
export function timeIn(text: string, unit: string | undefined, { times, assume }: Context): number {
  const zone = unit === 'utc' || unit === 'gmt' ? Zone.UTC : undefined;
  const zoned = unit && !zone && isZoneName(unit) ? times.read(`${text} ${unit}`) : NaN;
  if (!Number.isNaN(zoned)) return zoned;
  const days = /^\d{5}([.,]\d+)?$/.test(text) ? Number(text.replace(',', '.')) : NaN;
  if (!(days >= SHEET.least && days < SHEET.most)) return times.read(text, zone);
  assume("times were read as a spreadsheet's numbers of days");
  return times.local(Math.round(((days - SHEET.epoch) * DAY) / 1000) * 1000, zone);
}

/** pino and bunyan count their levels in tens. */
const levelOf = (value: Value): Level | undefined =>
  typeof value === 'number' && value >= 10
    ? LEVELS[Math.min(Math.floor(value / 10), 6) - 1]
    : levelNamed(String(value));

class Mapping {
  readonly fields: Map<string, Value>;
  readonly roles: Roles;

  constructor(
    record: ReadonlyMap<string, Value>,
    private readonly context: Context,
  ) {
    [this.fields, this.roles] = [new Map(record), rolesIn(record)];
  }

  /** Takes it out of the fields. */
  take(role: Role): Value | undefined {
    const found = this.roles[role];
    if (found) this.fields.delete(found.key);
    return found?.value;
  }

  /** Undefined if it has none. A time of day is joined to the date. */
  moment(role: 'time' | 'start' | 'date'): number | BadLine | undefined {
    const [found, { date }] = [this.roles[role], this.roles];
    if (!found) return undefined;
    const isClock = date !== undefined && role !== 'date' && IS_CLOCK.test(String(found.value));
    const text = isClock ? `${date.value} ${found.value}` : String(found.value);
    const time = timeIn(text, found.unit ?? date?.unit, this.context);
    if (!(time >= EARLIEST)) return complaint(found.key, text, TIME_HINT);
    this.take(role);
    if (isClock) this.take('date');
    return time;
  }

  /** NaN stands for what it does not say. */
  timing(mayBeSpan: boolean): { end: number; seconds: number } | BadLine {
    const { duration, time } = this.roles;
    const [start, written] = [mayBeSpan ? this.moment('start') : undefined, this.moment('time')];
    const isCount = written instanceof BadLine && typeof time?.value === 'number';
    const end =
      (written === undefined && typeof start !== 'number') || isCount ? (this.moment('date') ?? written) : written;
    if (end instanceof BadLine) return end;
    if (start instanceof BadLine && (end === undefined || (!duration && typeof this.roles.start?.value === 'string')))
      return start;
    const began = typeof start === 'number' ? start : NaN;
    // One date for two times of day, with midnight between them.
    if (!duration && (end ?? NaN) < began && this.roles.date && IS_CLOCK.test(String(time?.value)))
      return { end: (end as number) + DAY, seconds: ((end as number) + DAY - began) / SECOND };
    if (!duration || !mayBeSpan) return { end: end ?? began, seconds: ((end ?? NaN) - began) / SECOND };

    const seconds = secondsOf(duration.key, this.take('duration') as Value, duration.unit, this.context);
    if (seconds > LONGEST_SECONDS)
      return complaint(duration.key, duration.value, 'under a year; give its unit with --durations');
    if (!(seconds >= 0)) return complaint(duration.key, duration.value, 'a length of time');
    return { end: end ?? began + Math.round(seconds * SECOND), seconds };
  }

  size(): BadLine | undefined {
    const { bytes } = this.roles;
    if (!bytes) return undefined;
    const size = bytesOf(this.take('bytes') as Value, bytes.unit, this.context);
    if (Number.isNaN(size)) return complaint(bytes.key, bytes.value, 'a number');
    noteUnclearUnit(`${bytes.value} ${bytes.key}`, this.context);
    // Many a log writes -1 for a size that it does not know.
    this.fields.set(Number(size) < 0 ? 'stated.bytes' : 'bytes', size);
    return undefined;
  }

  outcome(level: Level | undefined): void {
    const { fields, roles } = this;
    const status = this.take('status');
    if (typeof status === 'number' && (status < 100 || status > 599)) return void fields.set('status', status);
    if (status !== undefined) fields.set(typeof status === 'number' ? 'code' : 'result', status);
    const said = roles.status ?? roles.success;
    const told =
      said &&
      (said === roles.success && typeof said.value === 'number' ? said.value === 0 : saysFailed(String(said.value)));
    const failed =
      told ||
      !isNoError(String(roles.error?.value ?? '')) ||
      (told === undefined && (level === 'error' || level === 'fatal'));
    if (said && told === undefined && !failed)
      this.context.assume(`a ${said.key} that names neither success nor failure was read as a success`);
    fields.set('status', failed ? -1 : 0);
  }
}

/** `usualName` is for a record that names no event. Its time is NaN if it gives none. */
export function eventOfRecord(
  record: ReadonlyMap<string, Value>,
  context: Context,
  usualName?: string,
): ParsedEvent | BadLine {
  const mapping = new Mapping(record, context);
  const { fields, roles } = mapping;
  for (const found of [roles.duration, roles.bytes, roles.value])
    if (typeof found?.value === 'string') context.numbers.learn(found.value);

  const isMessageName = usualName === undefined && /^[a-z][\w-]*(\.[\w-]+)*$/i.test(String(roles.message?.value ?? ''));
  const named = (mapping.take('event') ?? (isMessageName ? mapping.take('message') : usualName))?.toString();
  const isOwn = record.has(RESERVED.duration) || record.has(RESERVED.kind) || activityOf(named ?? '') !== (named ?? '');
  const timing = mapping.timing(!isOwn);
  if (timing instanceof BadLine) return timing;
  const isSpan = !Number.isNaN(timing.seconds);
  const level = roles.level && levelOf(roles.level.value);
  if (level) mapping.take('level');

  let name = named ?? 'log';
  if (isSpan || record.has(RESERVED.duration) || name.endsWith('.end')) {
    const bad = mapping.size();
    if (bad) return bad;
    mapping.outcome(level);
    if (isSpan) fields.set(RESERVED.duration, timing.seconds);
    name = named ?? (roles.bytes ? 'transfer' : 'span');
  } else if (roles.value && !isOwn && !roles.message && (roles.event?.key.toLowerCase() ?? 'metric') === 'metric') {
    const value = mapping.take('value') as Value;
    const number = typeof value === 'string' ? context.numbers.read(value) : value;
    if (Number.isNaN(number)) return complaint(roles.value.key, value, 'a number');
    fields.set('value', number).set(RESERVED.kind, 'gauge');
    name = named ?? 'value';
  }
  for (const role of ['guid', 'file', 'user', 'dest'] as const)
    if (roles[role] && !fields.has(role)) fields.set(role, String(mapping.take(role)));
  const [host, prog] = [String(mapping.take('host') ?? ''), String(mapping.take('prog') ?? '')];
  const own = new Map([...fields].map(([key, value]) => [ownFieldName(key), value]));
  return { time: timing.end, name, level: level ?? 'info', host, prog, fields: own };
}
