// When a record ended and how long it took, from whichever times, dates and lengths it has.
import { isZoneName } from '../spelling/stamp.js';
import { DAY, HOUR, SECOND } from '../time.js';
import { Zone } from '../zone.js';
import { secondsOf } from './amounts.js';
import { TIME_UNITS } from './columns.js';
import { BadLine, complaint, type Context } from './format.js';
import type { Found, Roles } from './roles.js';

export const TIME_HINT = 'a time such as 2026-03-02T10:15:05Z';

/** A smaller number is an offset or a count, and no time. */
const EARLIEST = 1e8 * SECOND;
const LONGEST_SECONDS = 366 * 86_400;
/** A spreadsheet counts days from 30 December 1899. These are the years 1990 to 2099. */
const SHEET = { epoch: 25_569, least: 32_874, most: 73_051 };
/** How near to a record's own time a number must be to count as one. */
const NEAR = 7 * DAY;
const IS_CLOCK = /^\d\d?:\d\d/;
const IS_NUMBER = /^\d+([.,]\d+)?$/;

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

/** A field that holds a time, and the one that holds its date if it is only a time of day. */
type Written = readonly [time: Found, date?: Found];

function written(time: Found | undefined, ...dates: (Found | undefined)[]): Written | undefined {
  const date = time && IS_CLOCK.test(String(time.value)) ? dates.find(Boolean) : undefined;
  return time && (date ? [time, date] : [time]);
}

const textOf = ([time, date]: Written): string => (date ? `${date.value} ${time.value}` : String(time.value));
const badTime = (one: Written): BadLine => complaint(one[0].key, textOf(one), TIME_HINT);

function read(one: Written | undefined, context: Context): number {
  const time = one ? timeIn(textOf(one), one[0].unit ?? one[1]?.unit, context) : NaN;
  return time >= EARLIEST ? time : NaN;
}

/** `Time (s)`, or `time=5` beside a whole date and time, is not when it happened. */
function recastTime({ found }: Roles, context: Context): void {
  const { time, date, start, end } = found;
  if (time && found.startDate && !(date ?? start ?? found.endDate) && IS_CLOCK.test(String(time.value)))
    [found.start, found.time] = [time, undefined];
  if (!time || !(date ?? start ?? end ?? found.duration) || !IS_NUMBER.test(String(time.value))) return;
  const isLength = Object.hasOwn(TIME_UNITS, time.unit ?? '');
  const isDated = typeof time.value === 'number' || /\d:\d\d/.test(String((date ?? start ?? end)?.value));
  if (!(isLength || isDated) || context.times.aside(() => read([time], context)) > 0) return;
  delete found.time;
  if (!isLength || found.duration) return;
  found.duration = time;
  context.assume(`${time.key} was read as how long each took`);
}

/** One date may stand for two times of day with midnight between them. Returns the days to add to each. */
function daysApart(start: Written, end: Written, { times }: Context): [number, number] {
  if (!start[1] || start[1] !== end[1]) return [0, 0];
  const [from, to] = [start, end].map((one) => times.aside(() => times.read(textOf(one), Zone.UTC)));
  // Less than an hour back is the clocks' doing, or a mistake.
  return from - to > HOUR ? (start[1].role === 'endDate' ? [-1, 0] : [0, 1]) : [0, 0];
}

/** The one that a log is sorted by is read in order, and the other as near to it as it can be. */
function readBoth(start: Written | undefined, end: Written | undefined, context: Context): [number, number] {
  if (!start || !end) return [read(start, context), read(end, context)];
  const [{ times }, days] = [context, daysApart(start, end, context)];
  const [readStart, readEnd] = [start, end].map((one, i) => () => times.later(days[i], () => read(one, context)));
  if (!times.isInOrder) {
    const began = readStart();
    return [began, times.aside(readEnd, { notBefore: began })];
  }
  const ended = readEnd();
  const began = times.aside(readStart, { notAfter: ended });
  return [began, began > ended ? (times.previous = times.aside(readEnd, { notBefore: began })) : ended];
}

/** Leaves out a `start` and an `end` that are not the span's, such as offsets in a file or the range of a query. */
function ownEdges(
  edges: (Written | undefined)[],
  logged: Written | undefined,
  seconds: number,
  context: Context,
): (Written | undefined)[] {
  if (!edges.some(Boolean) || (!logged && Number.isNaN(seconds))) return edges;
  const [loggedAt, ...times] = [logged, ...edges].map((one) => context.times.aside(() => read(one, context)));
  const disagrees = Math.abs((times[1] - times[0]) / SECOND - seconds) > Math.max(2, seconds);
  return edges.map((one, i) => {
    if (!one || /time|ed.?at/i.test(one[0].key)) return one;
    if (!IS_NUMBER.test(textOf(one)))
      return logged && (disagrees || !/\d:\d\d|\dT\d/.test(textOf(one))) ? undefined : one;
    return disagrees || Number.isNaN(times[i]) || Math.abs(times[i] - loggedAt) > NEAR ? undefined : one;
  });
}

/** NaN stands for what it does not say. What is used is taken out of the fields. */
export function timingOf(
  roles: Roles,
  mayBeSpan: boolean,
  context: Context,
): { end: number; seconds: number } | BadLine {
  recastTime(roles, context);
  const { time, date, start, startDate, end, endDate, message, bytes, status, event } = roles.found;
  const duration = mayBeSpan ? roles.found.duration : undefined;
  const seconds = duration ? secondsOf(duration.key, duration.value, duration.unit, context) : NaN;
  if (duration && seconds > LONGEST_SECONDS)
    return complaint(duration.key, duration.value, 'under a year; give its unit with --durations');
  if (duration && !(seconds >= 0)) return complaint(duration.key, duration.value, 'a length of time');

  const logged = written(time, date, endDate, startDate);
  // A line that only mentions when something began, such as the server, is no span.
  const isRemark = message && !(end ?? duration ?? bytes ?? status ?? event);
  const [began, stated] = ownEdges(
    [
      mayBeSpan && !isRemark ? (written(start, startDate, date, endDate) ?? written(startDate)) : undefined,
      mayBeSpan || !logged ? written(end, endDate, date, startDate) : undefined,
    ],
    logged,
    seconds,
    context,
  );
  // A table's own time may be when the row was made, so a start and a length go before it.
  const isImplied = began !== undefined && duration !== undefined && !message;
  const dayOnly = began?.[1] ? undefined : written(endDate ?? (began ? undefined : date));
  const ended = stated ?? (isImplied ? undefined : (logged ?? dayOnly));

  const [from, to] = readBoth(began, ended, context);
  if (ended && Number.isNaN(to)) return badTime(ended);
  if (began && Number.isNaN(from) && !(ended && duration)) return badTime(began);
  // It has no end yet, and the time is that of its making.
  const isOpen = to < from && ended === logged;
  for (const found of [duration, ...(ended ?? []), ...(isOpen || Number.isNaN(from) ? [] : (began ?? []))])
    if (found) roles.fields.delete(found.key);
  if (!duration) return { end: ended ? to : from, seconds: isOpen ? NaN : (to - from) / SECOND };
  return { end: ended && !isOpen ? to : from + Math.round(seconds * SECOND), seconds };
}
