// What an id names: an anomaly, an alert, a transfer or a span.
import { openStagesOf } from '../archive/browse/open-stages.js';
import { SPAN_AS_STAGE, stagesOf, type SpanStage, type Stage } from '../archive/browse/transfer-rows.js';
import type { Selector } from '../archive/database.js';
import { InputError, NotFound } from '../events/errors.js';
import { quoted } from '../events/text.js';
import { HOUR, parseTime } from '../events/time.js';
import type { Metric } from '../events/units.js';

const LATEST_ANOMALY = 'latest';

const MAX_OPEN = 5;
/** What held a span up shows in its first hour, and its end may just have been lost. */
const OPEN_FOR = HOUR;

/** `usual` is the mean duration of its activity. */
type OpenSpan = Record<'from' | 'to', number> & { activity: string; host: string | null; usual: number | null };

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
  readonly open?: readonly OpenSpan[];
  readonly notes?: readonly string[];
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

/** One that has not ended is taken to last until the latest data. */
async function transfer(archive: Selector, guid: string): Promise<Subject | undefined> {
  const stages = (await stagesOf(archive, [guid])).get(guid) ?? [];
  const stored = await archive.select<OpenSpan>(
    `SELECT activity, host, start AS "from", coalesce(given_up_at, (SELECT max(last_window + window_length) FROM series_rows), start) AS "to",
       (SELECT 1.0 * sum(s.duration_sum) / nullif(sum(s.count), 0) FROM series_rows s WHERE s.activity = u.activity) AS usual
     FROM unfinished_rows u WHERE guid = ? ORDER BY start LIMIT ${MAX_OPEN}`,
    guid,
  );
  // In summary mode no start is stored.
  const open =
    stored.length > 0
      ? stored
      : (await openStagesOf(archive, guid)).slice(0, MAX_OPEN).map(({ activity, host, since, until }) => ({
          activity,
          host: host || null,
          from: since,
          to: until,
          usual: null,
        }));
  if (stages.length + open.length === 0) return undefined;
  const whole = ofStages('transfer', guid, stages);
  const from = Math.min(whole.from, ...open.map((one) => one.from));
  const to = Math.max(from, whole.to, ...open.map((one) => Math.min(one.to, one.from + OPEN_FOR)));
  return { ...whole, from, to, open, activity: open.at(0)?.activity, host: open.at(0)?.host };
}

async function span(archive: Selector, id: string): Promise<Subject | undefined> {
  if (!/^#?\d{1,15}$/.test(id)) return undefined;
  const number = Number(id.replace('#', ''));
  const stages = await archive.select<SpanStage>(`SELECT ${SPAN_AS_STAGE} AND p.id = ?`, number);
  return stages.length > 0 ? ofStages('span', String(number), stages) : undefined;
}

export async function subjectOf(archive: Selector, id: string): Promise<Subject> {
  for (const find of [transfer, span, anomaly, alert]) {
    const found = await find(archive, id);
    const isBoth = found?.kind === 'transfer' && (await span(archive, id));
    if (found)
      return {
        ...found,
        notes: isBoth ? [`${id} is taken for a guid; for the span of that number, write '#${id}'`] : [],
      };
  }
  const advice = /^[\da-f]{1,5}$/.test(id)
    ? "give six characters or more of an anomaly's or an alert's"
    : 'gridlog analyze, alerts, transfers and spans list them';
  throw new NotFound(
    id === LATEST_ANOMALY
      ? 'there is no anomaly'
      : `no anomaly, alert, transfer or span has the id ${quoted(id)}; ${advice}`,
  );
}
