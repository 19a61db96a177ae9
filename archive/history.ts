// A range of the archive in order of time. Rows lie in order of arrival, which is nearly that, and a sort would need room
// for all of them. So they are read in blocks, the one with the earliest row first, and only those that overlap are held.
import type { RuleWindow } from '../detect/rules/expectation.js';
import { DAY } from '../events/time.js';
import type { SeriesInfo } from '../summarize/series.js';
import type { Span } from '../summarize/summarizer-types.js';
import { marksFor, type Cell, type Selector } from './database.js';
import {
  EVENT_COLUMNS,
  parseFields,
  WINDOW_COLUMNS,
  windowOfRow,
  type StoredEvent,
  type StoredWindow,
} from './stored.js';

const ROWS_A_BLOCK = 2000;
const CHUNKS_A_BLOCK = 20;
/** So that no one query takes long. */
const BLOCKS_A_SCAN = 500;

export type Past = { readonly time: number } & (
  | { readonly kind: 'event'; readonly event: StoredEvent }
  | { readonly kind: 'span'; readonly span: Span }
  | { readonly kind: 'window'; readonly window: RuleWindow }
);

export interface HistoryQuery {
  readonly since: number;
  readonly until: number;
  /** A window's time is that long after its end. */
  readonly lateness: number;
  /** By id: the series whose windows, and whose spans, are wanted. */
  readonly windows: ReadonlyMap<number, SeriesInfo>;
  readonly spans: ReadonlyMap<number, SeriesInfo>;
  readonly wantsEvent: ((name: string) => boolean) | undefined;
}

interface Block {
  /** None of its rows is earlier. */
  readonly time: number;
  readonly read: () => Promise<Past[]>;
}

interface Source {
  readonly table: string;
  readonly size: number;
  readonly time: string;
  readonly condition: string;
  readonly parameters: Cell[];
  /** Takes the first and last id. */
  readonly read: (ids: [number, number]) => Promise<Past[]>;
}

type SpanRow = Record<'series_id' | 'end_time' | 'duration' | 'status' | 'sampled', number> &
  Record<'guid' | 'fields', string | null> & { value: number | null };

async function blocksOf(
  archive: Selector,
  { table, size, time, condition, parameters, read }: Source,
): Promise<Block[]> {
  const [{ first, last }] = await archive.select<Record<'first' | 'last', number | null>>(
    `SELECT (SELECT min(id) FROM ${table}) AS first, (SELECT max(id) FROM ${table}) AS last`,
  );
  const blocks: Block[] = [];
  for (let from = first ?? 1; from <= (last ?? 0); from += size * BLOCKS_A_SCAN) {
    const rows = await archive.select<Record<'time' | 'first' | 'last', number>>(
      `SELECT min(${time}) AS time, min(id) AS first, max(id) AS last FROM ${table} WHERE id >= ? AND id < ? AND ${condition} GROUP BY id / ${size}`,
      ...[from, from + size * BLOCKS_A_SCAN, ...parameters],
    );
    for (const row of rows) blocks.push({ time: row.time, read: () => read([row.first, row.last]) });
  }
  return blocks;
}

function rowSource<Row extends { series_id: number }>(
  archive: Selector,
  { since, until }: HistoryQuery,
  [table, time, columns]: [string, string, string],
  series: ReadonlyMap<number, SeriesInfo>,
  pastOf: (row: Row, series: SeriesInfo) => Past,
): Source[] {
  if (series.size === 0) return [];
  // The sums keep the database to the range of ids, and off an index on time.
  const condition = `${time} + 0 >= ? AND ${time} + 0 < ? AND series_id IN (${[...series.keys()].join()})`;
  const read: Source['read'] = async (ids) =>
    (
      await archive.select<Row>(
        `SELECT ${columns} FROM ${table} WHERE id BETWEEN ? AND ? AND ${condition} ORDER BY id`,
        ...ids,
        since,
        until,
      )
    ).map((row) => pastOf(row, series.get(row.series_id) as SeriesInfo));
  return [{ table, size: ROWS_A_BLOCK, time, condition, parameters: [since, until], read }];
}

async function eventSources(archive: Selector, { since, until, wantsEvent }: HistoryQuery): Promise<Source[]> {
  const sources: Source[] = [];
  for (const [table, view] of wantsEvent
    ? [
        ['held_chunks', 'held_events'],
        ['event_chunks', 'chunk_events'],
      ]
    : []) {
    const names = (await archive.select<{ event: string }>(`SELECT DISTINCT event FROM ${table}`))
      .map(({ event }) => event)
      .filter((name) => wantsEvent?.(name));
    if (names.length === 0) continue;
    const isWanted = `event IN ${marksFor(names)}`;
    const read: Source['read'] = async (ids) =>
      (
        await archive.select<StoredEvent>(
          `SELECT ${EVENT_COLUMNS} FROM ${view} WHERE part BETWEEN ? AND ? AND ${isWanted} AND time_us >= ? AND time_us < ?`,
          ...ids,
          ...names,
          since,
          until,
        )
      ).map((event) => ({ kind: 'event', time: event.time, event }));
    sources.push({
      table,
      size: CHUNKS_A_BLOCK,
      time: 'first_time',
      condition: `last_time >= ? AND first_time < ? AND ${isWanted}`,
      parameters: [since, until, ...names],
      read,
    });
  }
  return sources;
}

function spanOf(row: SpanRow, series: SeriesInfo): Past {
  const { end_time: end, duration, value, status, sampled, guid, fields } = row;
  const span = {
    series,
    guid: guid ?? '',
    start: end - duration,
    end,
    value: value ?? NaN,
    status,
    fields: parseFields(fields),
    sampled: sampled === 1,
  };
  return { kind: 'span', time: end, span };
}

/** An event goes before a span that ends at the same moment, since it is inside it. */
const inOrder = (a: Past, b: Past): number =>
  a.time - b.time || Number(b.kind === 'event') - Number(a.kind === 'event');

export async function* readHistory(archive: Selector, query: HistoryQuery): AsyncGenerator<Past[]> {
  const windowOf = (row: StoredWindow, series: SeriesInfo): Past => ({
    kind: 'window',
    time: row.start + series.window + query.lateness,
    window: windowOfRow(row, series),
  });
  // A span that ends in the range may hold events from before it.
  const sources = [
    ...rowSource(archive, query, ['summary_rows', 'start', WINDOW_COLUMNS], query.windows, windowOf),
    ...rowSource(
      archive,
      query,
      ['span_rows', 'end_time', 'series_id, end_time, duration, value, status, sampled, guid, fields'],
      query.spans,
      spanOf,
    ),
    ...(await eventSources(archive, { ...query, since: Math.max(Number.MIN_SAFE_INTEGER, query.since - DAY) })),
  ];
  let blocks: Block[] = [];
  for (const source of sources) blocks = blocks.concat(await blocksOf(archive, source));
  blocks.sort((a, b) => a.time - b.time);
  let held: Past[] = [];
  for (const [i, { read }] of blocks.entries()) {
    held = held.concat(await read()).sort(inOrder);
    const waiting = held.findIndex(({ time }) => time >= (blocks.at(i + 1)?.time ?? Infinity));
    yield held.splice(0, waiting < 0 ? held.length : waiting);
  }
}
