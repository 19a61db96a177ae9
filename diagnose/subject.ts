// What an id names: an anomaly, an alert, a transfer or a span.
import { SPAN_AS_STAGE, stagesOf, type SpanStage, type Stage } from '../archive/browse/transfer-rows.js';
import type { Selector } from '../archive/database.js';
import { InputError, NotFound } from '../events/errors.js';
import { quoted } from '../events/text.js';
import { parseTime } from '../events/time.js';
import type { Metric } from '../events/units.js';

export const LATEST_ANOMALY = 'latest';

export interface Subject {
  readonly kind: 'anomaly' | 'alert' | 'transfer' | 'span' | 'range';
  readonly id: string | null;
  readonly from: number;
  readonly to: number;
  readonly message?: string;
  /** The series that it is about. An alert may have only an activity or a host. */
  readonly seriesIds: readonly number[];
  readonly activity?: string | null;
  readonly host?: string | null;
  /** For a transfer or a span. */
  readonly stages?: readonly Stage[];
  /** For an anomaly: what its detector found. */
  readonly departure?: {
    readonly metric: Metric;
    readonly observed: number;
    readonly expected: number;
    readonly bottleneck: string | null;
  };
}

function ofStages(kind: Subject['kind'], id: string, stages: readonly Stage[]): Subject {
  const [from, to] = [
    Math.min(...stages.map(({ firstStart }) => firstStart)),
    Math.max(...stages.map(({ lastEnd }) => lastEnd)),
  ];
  return { kind, id, from, to, stages, seriesIds: stages.map(({ seriesId }) => seriesId) };
}

/** Six characters of an id will do, if no other begins with them. */
async function findingIn<Row>(archive: Selector, table: string, columns: string, id: string): Promise<Row | undefined> {
  if (!/^[\da-f]{6,16}$/.test(id)) return undefined;
  const rows = await archive.select<Row>(
    `SELECT ${columns} FROM ${table} WHERE id BETWEEN ? AND ? LIMIT 2`,
    id,
    id.padEnd(16, 'f'),
  );
  if (rows.length > 1) throw new InputError(`several ids begin with ${id}; give more of it`);
  return rows.at(0);
}

async function anomaly(archive: Selector, id: string): Promise<Subject | undefined> {
  type Row = NonNullable<Subject['departure']> &
    Record<'id' | 'message', string> &
    Record<'from' | 'to' | 'series', number>;
  const columns =
    'id, message, start AS "from", finish AS "to", series_id AS series, metric, observed, expected, bottleneck';
  const row =
    id === LATEST_ANOMALY
      ? (await archive.select<Row>(`SELECT ${columns} FROM anomaly_rows ORDER BY raised_at DESC LIMIT 1`)).at(0)
      : await findingIn<Row>(archive, 'anomaly_rows', columns, id);
  return (
    row && {
      kind: 'anomaly',
      id: row.id,
      from: row.from,
      to: row.to,
      message: row.message,
      seriesIds: [row.series],
      departure: row,
    }
  );
}

async function alert(archive: Selector, id: string): Promise<Subject | undefined> {
  type Row = Record<'id' | 'message' | 'body', string> &
    Record<'activity' | 'host', string | null> & { from: number; series: number | null };
  const row = await findingIn<Row>(
    archive,
    'alert_rows',
    'id, message, body, activity, host, start AS "from", series_id AS series',
    id,
  );
  if (!row) return undefined;
  const { body, series, ...rest } = row;
  return {
    ...rest,
    kind: 'alert',
    to: parseTime((JSON.parse(body) as { to: string }).to),
    seriesIds: series === null ? [] : [series],
  };
}

async function transfer(archive: Selector, guid: string): Promise<Subject | undefined> {
  const stages = (await stagesOf(archive, [guid])).get(guid);
  return stages && ofStages('transfer', guid, stages);
}

async function span(archive: Selector, id: string): Promise<Subject | undefined> {
  if (!/^#?\d{1,15}$/.test(id)) return undefined;
  const number = Number(id.replace('#', ''));
  const stages = await archive.select<SpanStage>(`SELECT ${SPAN_AS_STAGE} AND p.id = ?`, number);
  return stages.length > 0 ? ofStages('span', String(number), stages) : undefined;
}

/** One that has begun and has no span yet lasts until the latest data. */
async function unfinished(archive: Selector, guid: string): Promise<Subject | undefined> {
  const [row] = await archive.select<Record<'activity' | 'host', string | null> & Record<'from' | 'to', number>>(
    `SELECT activity, host, start AS "from", coalesce(given_up_at, (SELECT max(last_window + window_length) FROM series_rows), start) AS "to"
     FROM unfinished_rows WHERE guid = ? ORDER BY start LIMIT 1`,
    guid,
  );
  return (
    row && {
      ...row,
      kind: 'transfer',
      id: guid,
      to: Math.max(row.from, row.to),
      seriesIds: [],
      message: `Its ${row.activity} has not ended.`,
    }
  );
}

export async function subjectOf(archive: Selector, id: string): Promise<Subject> {
  for (const find of [transfer, span, anomaly, alert, unfinished]) {
    const found = await find(archive, id);
    if (found) return found;
  }
  throw new NotFound(
    id === LATEST_ANOMALY
      ? 'there is no anomaly'
      : `no anomaly, alert, transfer or span has the id ${quoted(id)}; gridlog analyze, alerts, transfers and spans list them`,
  );
}
