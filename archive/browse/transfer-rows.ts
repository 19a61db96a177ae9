// A transfer is all that shares a guid or, in a log that has none, one span.
import { bottleneckOf, timesOf, type Share, type StageTime } from '../../detect/bottleneck.js';
import { RESERVED } from '../../events/model.js';
import { MILLISECOND, SECOND } from '../../events/time.js';
import type { Selector } from '../database.js';
import { rangesOf } from '../id-ranges.js';
import { parseFields } from '../stored.js';
import { STAGE_TOTALS } from '../transfers.js';
import { microsOf, type Range } from './range.js';
import { IN_LIST, listsOf, scan } from './scan.js';

export interface Stage extends StageTime {
  readonly seriesId: number;
  readonly unit: string;
}

/** A stage with spans that have no end. Its times are microseconds. */
export interface OpenStage extends Pick<StageTime, 'activity' | 'host' | 'prog'> {
  readonly guid: string;
  /** When the first and the last of them began, and until when they are taken to be open. */
  readonly since: number;
  readonly lastStart: number;
  readonly until: number;
  readonly seriesIds: readonly number[];
  readonly fields: Record<string, string>;
}

export interface TransferRow extends Range {
  /** It has one of these two. */
  guid?: string;
  span?: number;
  hosts: string[];
  seriesIds: number[];
  /** What its busiest stage moved. */
  value: number;
  unit: string;
  errors: number;
  limitedBy?: Share;
  /** If no stage has more than one span: each one's activity, and its start and end in microseconds after `from`. */
  steps?: [activity: string, start: number, end: number][];
  /** Set if a span of it has no end: the oldest such, and the transfer's last sign of life. `to` is then no end. */
  unfinished?: { activity: string; host: string; since: number; lastSeen: number };
  /** Only the first few of a list have them. */
  fields?: Record<string, string>;
}

const MAX_FIELD = 1000;

/** Those that say something of the transfer. */
export function shownFields(json: string | null): Record<string, string> {
  const shown = [...parseFields(json)].filter(([name]) => !name.startsWith('gl.') && name !== RESERVED.spanId);
  return Object.fromEntries(shown.map(([name, value]) => [name, String(value).slice(0, MAX_FIELD)]));
}

export function transferRow(name: Pick<TransferRow, 'guid' | 'span'>, stages: readonly Stage[]): TransferRow {
  const first = stages.reduce((time, { firstStart }) => Math.min(time, firstStart), Infinity);
  const last = stages.reduce((time, { lastEnd }) => Math.max(time, lastEnd), -Infinity);
  const { value, unit } = stages.reduce((most, stage) => (stage.value > most.value ? stage : most));
  return {
    ...name,
    from: first / MILLISECOND,
    to: last / MILLISECOND,
    hosts: [...new Set(stages.map(({ host }) => host))].filter(Boolean),
    seriesIds: stages.map(({ seriesId }) => seriesId),
    value,
    unit,
    errors: stages.reduce((sum, { errors }) => sum + errors, 0),
    limitedBy: bottleneckOf(timesOf(stages))?.shares[0],
    steps: stages.every(({ count }) => count === 1)
      ? stages.map(({ activity, firstStart, lastEnd }) => [activity, firstStart - first, lastEnd - first])
      : undefined,
  };
}

/** It must have a stage of one kind or the other. */
export function guidRow(guid: string, stages: readonly Stage[], open: readonly OpenStage[] = []): TransferRow {
  const ended = stages.length > 0 ? transferRow({ guid }, stages) : undefined;
  if (ended && open.length === 0) return ended;
  const { activity, host, since, fields } = open.reduce((oldest, one) => (one.since < oldest.since ? one : oldest));
  const latest = (time: 'lastStart' | 'until'): number =>
    Math.max(ended?.to ?? -Infinity, ...open.map((one) => one[time] / MILLISECOND));
  return {
    ...{ guid, value: 0, unit: '', errors: 0, ...ended, steps: undefined, fields },
    from: Math.min(ended?.from ?? Infinity, since / MILLISECOND),
    to: latest('until'),
    hosts: [...new Set([...stages, ...open].map((one) => one.host))].filter(Boolean),
    seriesIds: [...new Set([...(ended?.seriesIds ?? []), ...open.flatMap((one) => one.seriesIds)])],
    unfinished: { activity, host, since: since / MILLISECOND, lastSeen: latest('lastStart') },
  };
}

/** Each transfer's stages, in the order in which they began. */
export async function stagesOf(archive: Selector, guids: readonly string[]): Promise<Map<string, Stage[]>> {
  const found = new Map<string, Stage[]>();
  for (const list of listsOf(guids)) {
    const rows = await archive.select<Stage & { guid: string }>(
      `SELECT min(s.id) AS "seriesId", max(s.unit) AS unit, ${STAGE_TOTALS} WHERE p.guid ${IN_LIST}
       GROUP BY p.guid, s.activity, s.host, s.prog ORDER BY min(p.first_start), s.activity`,
      ...list,
    );
    for (const row of rows) if (!found.get(row.guid)?.push(row)) found.set(row.guid, [row]);
  }
  return found;
}

export const SPAN_AS_STAGE = `p.id AS span, p.fields, s.id AS "seriesId", s.unit, s.activity, coalesce(s.host, '') AS host, coalesce(s.prog, '') AS prog,
  1 AS count, CASE WHEN p.status < 0 THEN 1 ELSE 0 END AS errors, coalesce(p.value, 0) AS value, p.duration,
  p.end_time - p.duration AS "firstStart", p.end_time AS "lastEnd" FROM span_rows p CROSS JOIN series_rows s WHERE s.id = p.series_id`;

export type SpanStage = Stage & { span: number; fields: string | null };

export const spanRow = (stage: SpanStage): TransferRow => ({
  ...transferRow({ span: stage.span }, [stage]),
  fields: shownFields(stage.fields),
});

export const IS_PLAIN = `event NOT LIKE '%.start' AND event NOT LIKE '%.end' AND event NOT LIKE '%.summary'`;

const leastOf = (table: string, column: string, kind: string): string =>
  `SELECT guid, min(CAST(${column} AS TEXT)) AS fields FROM ${table} WHERE id BETWEEN ? AND ? AND guid ${IN_LIST} GROUP BY guid, ${kind}`;

/** A text log's fields are on its spans, and a child logger's are constants of its events. Or one event names the file. */
const FIELD_SOURCES = [
  ['span_rows', leastOf('span_rows', 'fields', 'series_id')],
  ['event_chunks', leastOf('event_chunks', 'constants', 'event')],
  [
    'event_chunks',
    `SELECT guid, (SELECT CAST(fields AS TEXT) FROM chunk_events WHERE part = c.id LIMIT 1) AS fields
     FROM (SELECT guid, min(id) AS id FROM event_chunks WHERE id BETWEEN ? AND ? AND guid ${IN_LIST} AND ${IS_PLAIN}
       AND (members LIKE '%"file"%' OR members LIKE '%"user"%') GROUP BY guid) c`,
  ],
] as const;

/** Gives each the fields that it had when it began or ended. */
export async function addFields(archive: Selector, transfers: readonly TransferRow[]): Promise<void> {
  for (const list of listsOf(transfers.filter(({ guid }) => guid !== undefined))) {
    const times = list.flatMap(microsOf);
    const [byGuid, guids] = [new Map(list.map((one) => [one.guid, one])), list.map(({ guid = '' }) => guid)];
    for (const [table, sql] of FIELD_SOURCES) {
      const runs = (await rangesOf(archive, table, Math.min(...times) - SECOND, Math.max(...times) + SECOND))
        .filter(({ since, until }) => times.some((time) => since <= time + SECOND && until >= time - SECOND))
        .slice(0, 2 * list.length);
      for await (const { rows } of scan<{ guid: string; fields: string | null }>(archive, runs, sql, ...guids)) {
        for (const { guid, fields } of rows) {
          const transfer = byGuid.get(guid) as TransferRow;
          transfer.fields = { ...shownFields(fields), ...transfer.fields };
        }
      }
    }
  }
}
