import { MILLISECOND } from '../../events/time.js';
import type { Cell, Selector } from '../database.js';
import { rangesOf, type RangedTable } from '../id-ranges.js';
import { openStagesFrom } from './open-stages.js';
import { microsOf, type Range } from './range.js';
import { containing, has, scan } from './scan.js';
import {
  guidRow,
  IS_PLAIN,
  SPAN_AS_STAGE,
  spanRow,
  stagesOf,
  type SpanStage,
  type TransferRow,
} from './transfer-rows.js';

export const MAX_TRANSFERS = 10_000;
/** For each table that is searched. */
const PATIENCE_MS = 1500;

export interface TransferSearch extends Range {
  /** Part of an id, a host or any field. */
  readonly text?: string;
  readonly series?: number;
}

export interface TransferList {
  transfers: TransferRow[];
  /** Set if the search stopped early: what ended before this time may be missing. */
  stoppedAt: number | null;
}

/** Looks at the latest first, until it has enough or has taken too long. */
export async function searchTransfers(
  archive: Selector,
  { text = '', series, ...range }: TransferSearch,
  patienceMs = PATIENCE_MS,
): Promise<TransferList> {
  const [from, to] = microsOf(range);
  const [guids, spans] = [new Set<string>(), [] as TransferRow[]];
  let stoppedAt = -Infinity;

  async function look<Row extends object>(
    table: RangedTable,
    sql: string,
    cells: Cell[],
    take: (row: Row) => unknown,
  ): Promise<void> {
    const [runs, deadline] = [await rangesOf(archive, table, from, to), performance.now() + patienceMs];
    for await (const { rows, run } of scan<Row>(archive, runs, sql, from, to, ...cells)) {
      rows.forEach(take);
      const next = runs[runs.indexOf(run) + 1];
      if (next && (guids.size + spans.length >= MAX_TRANSFERS || performance.now() > deadline))
        return void (stoppedAt = Math.max(stoppedAt, Math.min(next.until, to)));
    }
  }
  const guidsIn = (
    table: RangedTable,
    last: string,
    first: string,
    condition: string,
    ...cells: Cell[]
  ): Promise<void> =>
    look<{ guid: string }>(
      table,
      `SELECT DISTINCT guid FROM ${table} WHERE id BETWEEN ? AND ? AND ${last} >= ? AND ${first} <= ? AND guid <> '' AND ${condition}`,
      cells,
      ({ guid }) => guids.add(guid),
    );

  const ofSeries = series === undefined ? [] : [series];
  const isOfSeries = series === undefined ? 'true' : 'series_id = ?';
  const inJson = containing(JSON.stringify(text).slice(1, -1));
  await guidsIn(
    'stage_rows',
    'last_end',
    'first_start',
    `(${has('guid')} OR series_id IN (SELECT id FROM series_rows WHERE ${has('host')})) AND ${isOfSeries}`,
    containing(text),
    containing(text),
    ...ofSeries,
  );
  if (text !== '') {
    // A whole id is found at once, however old it is.
    guids.add(text);
    const inEvents = `(${has('constants')} OR (${IS_PLAIN} AND ${has('members')}))`;
    await guidsIn('event_chunks', 'last_time', 'first_time', inEvents, inJson, inJson);
    await guidsIn('span_rows', 'end_time', 'end_time - duration', has('fields'), inJson);
  }
  // Spans with no guid may be a service's every block, so unless they are asked for they must look like transfers.
  const [isTransfer, ...asTransfer] =
    series === undefined ? [`(s.activity LIKE '%transfer' OR ${has('p.fields')})`, '%"file":%'] : ['true'];
  const [isWanted, ...asWanted] =
    text === ''
      ? [isTransfer, ...asTransfer]
      : [`(${has('p.fields')} OR (${has('s.host')} AND ${isTransfer}))`, inJson, containing(text), ...asTransfer];
  await look<SpanStage>(
    'span_rows',
    `SELECT ${SPAN_AS_STAGE} AND p.id BETWEEN ? AND ? AND p.end_time >= ? AND p.end_time - p.duration <= ? AND p.guid IS NULL
     AND ${isOfSeries} AND ${isWanted}`,
    [...ofSeries, ...asWanted],
    (stage) => spans.push(spanRow(stage)),
  );

  const open = await openStagesFrom(archive, from);
  const isMatch = (value: string): boolean => value.toLowerCase().includes(text.toLowerCase());
  for (const [guid, stages] of open)
    if (stages.some(({ since, host, fields }) => since <= to && [guid, host, ...Object.values(fields)].some(isMatch)))
      guids.add(guid);

  const ended = await stagesOf(archive, [...guids]);
  const named = [...guids]
    .filter((guid) => ended.has(guid) || open.has(guid))
    .map((guid) => guidRow(guid, ended.get(guid) ?? [], open.get(guid)));
  const transfers = [...named, ...spans]
    .filter(({ seriesIds }) => series === undefined || seriesIds.includes(series))
    .sort((a, b) => b.to - a.to);
  const [left] = transfers.splice(MAX_TRANSFERS);
  const stopped = Math.max(stoppedAt / MILLISECOND, left?.to ?? -Infinity);
  return { transfers, stoppedAt: Number.isFinite(stopped) ? stopped : null };
}
