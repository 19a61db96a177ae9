// The spans and events of one transfer. Times are microseconds.
import { isIdField, RESERVED } from '../../events/model.js';
import type { Selector } from '../database.js';
import { rangesOf } from '../id-ranges.js';
import { parseFields } from '../stored.js';
import { scan } from './scan.js';

export const MAX_SPANS = 80_000;
const MAX_EVENTS = 20_000;

interface Placed {
  readonly host: string;
  readonly prog: string;
  /** Its `id` and `*.id` fields. */
  readonly ids: Readonly<Record<string, string>>;
}

export interface TimedSpan extends Placed {
  readonly activity: string;
  readonly start: number;
  /** Undefined if no end has come. */
  readonly end: number | undefined;
  readonly value: number | null;
  readonly failed: boolean;
  readonly sampled: boolean;
}

export interface PlainEvent extends Placed {
  readonly name: string;
  readonly level: string;
  readonly time: number;
  readonly fields: string;
  /** False if it is only from one of the transfer's hosts. */
  readonly isOwn: boolean;
}

const NO_IDS = {};

function idsIn(json: string | null): Placed['ids'] {
  if (json === null || !json.replace(`"${RESERVED.spanId}"`, '').includes('id"')) return NO_IDS;
  return Object.fromEntries(
    [...parseFields(json)].flatMap(([name, value]) =>
      isIdField(name) && name !== RESERVED.spanId ? [[name, String(value)]] : [],
    ),
  );
}

/** The earliest first, and no more than MAX_SPANS or so. */
export async function spansOf(archive: Selector, guid: string, from: number, to: number): Promise<TimedSpan[]> {
  type Row = Omit<TimedSpan, 'ids'> & { fields: string | null };
  const sql = `SELECT s.activity, coalesce(s.host, '') AS host, coalesce(s.prog, '') AS prog, p.end_time - p.duration AS start, p.end_time AS "end",
      p.value, p.status < 0 AS failed, p.sampled, p.fields FROM span_rows p CROSS JOIN series_rows s
    WHERE p.id BETWEEN ? AND ? AND p.guid = ? AND p.end_time >= ? AND p.end_time - p.duration <= ? AND s.id = p.series_id`;
  const spans: TimedSpan[] = [];
  const runs = (await rangesOf(archive, 'span_rows', from, to)).reverse();
  for await (const { rows } of scan<Row>(archive, runs, sql, guid, from, to)) {
    for (const { activity, host, prog, start, end, value, failed, sampled, fields } of rows)
      spans.push({
        activity,
        host,
        prog,
        start,
        end,
        value,
        failed: Boolean(failed),
        sampled: Boolean(sampled),
        ids: idsIn(fields),
      });
    if (spans.length >= MAX_SPANS) break;
  }
  return spans.sort((a, b) => a.start - b.start);
}

interface Chunk extends Record<'event' | 'level' | 'host' | 'prog' | 'constants', string> {
  readonly id: number;
  readonly guid: string | null;
  readonly count: number;
  readonly view: 'chunk_events' | 'held_events';
}

/** Those of the transfer, and those of its hosts that belong to no transfer. */
async function chunksOf(
  archive: Selector,
  guid: string,
  hosts: readonly string[],
  from: number,
  to: number,
): Promise<Chunk[]> {
  const select = (table: string, view: Chunk['view'], ids: string): string =>
    `SELECT id, event, level, coalesce(host, '') AS host, coalesce(prog, '') AS prog, guid, count, constants, '${view}' AS view FROM ${table}
     WHERE ${ids} AND last_time >= ? AND first_time <= ? AND (guid = ? OR guid IS NULL)`;
  const isWanted = (chunk: Chunk): boolean => chunk.guid !== null || hosts.includes(chunk.host);
  // What was held for an alert is little, and has no runs.
  const chunks = (await archive.select<Chunk>(select('held_chunks', 'held_events', 'true'), from, to, guid)).filter(
    isWanted,
  );
  const runs = (await rangesOf(archive, 'event_chunks', from, to)).reverse();
  for await (const { rows } of scan<Chunk>(
    archive,
    runs,
    select('event_chunks', 'chunk_events', 'id BETWEEN ? AND ?'),
    from,
    to,
    guid,
  ))
    chunks.push(...rows.filter(isWanted));
  return chunks;
}

function membersOf(
  archive: Selector,
  { view, id }: Chunk,
  from: number,
  to: number,
): Promise<{ time: number; fields: string }[]> {
  return archive.select(
    `SELECT time_us AS time, fields FROM ${view} WHERE part = ? AND time_us BETWEEN ? AND ?`,
    id,
    from,
    to,
  );
}

const stageKey = (activity: string, host: string): string => `${activity}\n${host}`;

/** Starts that are no span's. A stage's events are read only if it has more starts than ends. */
async function openStarts(
  archive: Selector,
  own: readonly Chunk[],
  spans: readonly TimedSpan[],
  from: number,
  to: number,
): Promise<TimedSpan[]> {
  const unended = new Map<string, number>();
  for (const { event, host, count } of own) {
    const [, activity, edge] = /^(.*)\.(start|end)$/s.exec(event) ?? [];
    if (edge)
      unended.set(
        stageKey(activity, host),
        (unended.get(stageKey(activity, host)) ?? 0) + (edge === 'start' ? count : -count),
      );
  }
  const open: TimedSpan[] = [];
  for (const [key, surplus] of unended) {
    if (surplus <= 0) continue;
    const starts = new Map<number, number>();
    for (const { activity, host, start } of spans)
      if (stageKey(activity, host) === key) starts.set(start, (starts.get(start) ?? 0) + 1);
    const found: TimedSpan[] = [];
    for (const chunk of own.toReversed()) {
      const [{ event, host, prog }, activity] = [chunk, chunk.event.slice(0, -'.start'.length)];
      if (found.length >= surplus || !event.endsWith('.start') || stageKey(activity, host) !== key) continue;
      for (const { time, fields } of (await membersOf(archive, chunk, from, to)).reverse()) {
        const left = starts.get(time) ?? 0;
        if (left > 0) starts.set(time, left - 1);
        else
          found.push({
            activity,
            host,
            prog,
            start: time,
            end: undefined,
            value: null,
            failed: false,
            sampled: false,
            ids: idsIn(fields),
          });
      }
    }
    open.push(...found.slice(0, Math.min(surplus, MAX_EVENTS)));
  }
  return open;
}

const IS_NOT_PLAIN = new RegExp(`"(${RESERVED.kind}|${RESERVED.duration})"`);

/** The starts among them that have no end, and the events that are no part of a span or a reading. */
export async function eventsOf(
  archive: Selector,
  guid: string,
  hosts: readonly string[],
  spans: readonly TimedSpan[],
  [from, to]: readonly [number, number],
): Promise<{ open: TimedSpan[]; events: PlainEvent[] }> {
  const chunks = await chunksOf(archive, guid, hosts, from, to);
  const own = chunks.filter((chunk) => chunk.guid !== null);
  const events: PlainEvent[] = [];
  let read = 0;
  for (const chunk of [...own, ...chunks.filter(({ guid }) => guid === null)]) {
    const { event: name, level, host, prog, constants } = chunk;
    if (/\.(start|end|summary)$/.test(name) || IS_NOT_PLAIN.test(constants)) continue;
    if ((read += chunk.count) - chunk.count >= MAX_EVENTS) break;
    for (const { time, fields } of await membersOf(archive, chunk, from, to))
      if (!IS_NOT_PLAIN.test(fields))
        events.push({ name, level, host, prog, time, fields, ids: idsIn(fields), isOwn: chunk.guid !== null });
  }
  return { open: await openStarts(archive, own, spans, from, to), events };
}
