// The rows of the tables that are only ever added to, or replaced whole.
import { anomalyJson } from '../detect/anomaly.js';
import type { Fields } from '../events/model.js';
import type { SeriesInfo } from '../summarize/series.js';
import { logFindings } from './changed-findings.js';
import type { Cell, Columns, Database } from './database.js';
import { CHUNK_COLUMNS, eventChunks } from './event-chunks.js';
import { insertRanged } from './id-ranges.js';
import { fieldsJson } from '../events/json.js';
import type { Load } from './load.js';
import { insertGiven, replace } from './upsert.js';

const OWNER: Columns = { stored: 'integer', series_id: 'integer' };
const DETAILS: Columns = { guid: 'text', fields: 'json' };
const SPAN: Columns = {
  ...OWNER,
  end_time: 'integer',
  duration: 'integer',
  value: 'real',
  status: 'real',
  sampled: 'integer',
  ...DETAILS,
};
const STAGE: Columns = {
  ...OWNER,
  guid: 'text',
  count: 'integer',
  errors: 'integer',
  value: 'real',
  duration: 'real',
  first_start: 'integer',
  last_end: 'integer',
};
const READING: Columns = {
  ...OWNER,
  time: 'integer',
  value: 'real',
  increase: 'real',
  prior_time: 'integer',
  prior_value: 'real',
  gap: 'text',
  ...DETAILS,
};
const ANOMALY: Columns = {
  id: 'text',
  ...OWNER,
  metric: 'text',
  detector: 'text',
  start: 'integer',
  finish: 'integer',
  raised_at: 'integer',
  ended_at: 'integer',
  observed: 'real',
  expected: 'real',
  agreed: 'text',
  message: 'text',
  kind: 'text',
  bottleneck: 'text',
  shares: 'json',
  related: 'json',
  spans: 'json',
};

type IdOf = (series: SeriesInfo) => number;

/** Spans of one child mostly share their fields. */
function detailsWriter(): (fields: Fields) => string | null {
  let last: Fields | undefined;
  let json: string | null = null;
  return (fields) => (fields === last ? json : (json = (last = fields).size > 0 ? fieldsJson(fields) : null));
}

function* stageRows({ stages }: Load, idOf: IdOf, stored: number): Generator<Cell[]> {
  for (const { series, guid, count, errors, value, duration, firstStart, lastEnd } of stages)
    yield [stored, idOf(series), guid, count, errors, value, duration, firstStart, lastEnd];
}

function* readingRows({ readings }: Load, idOf: IdOf, stored: number): Generator<Cell[]> {
  const details = detailsWriter();
  for (const { series, guid, time, value, increase, prior, gap = null, fields } of readings)
    yield [
      stored,
      idOf(series),
      time,
      value,
      increase,
      prior?.time ?? null,
      prior?.value ?? null,
      gap,
      guid || null,
      details(fields),
    ];
}

/** `onSent` is called when the last of them is on its way, and a database server has the most to do. */
export function storeSpans(db: Database, load: Load, idOf: IdOf, stored: number, onSent?: () => void): Promise<void> {
  function* rows(): Generator<Cell[]> {
    const details = detailsWriter();
    for (const { series, guid, start, end, value, status, sampled, fields } of load.spans)
      yield [stored, idOf(series), end, end - start, value, status, Number(sampled), guid || null, details(fields)];
    onSent?.();
  }
  return insertRanged(
    db,
    'span_rows',
    SPAN,
    rows(),
    (row) => row[2] - row[3],
    (row) => row[2],
  );
}

export async function storeRows(db: Database, load: Load, idOf: IdOf, stored: number): Promise<void> {
  const chunks = eventChunks([...load.events.values()].flat(), stored);
  await insertRanged(
    db,
    'event_chunks',
    CHUNK_COLUMNS,
    chunks,
    (row) => row[1],
    (row) => row[2],
  );
  await insertRanged(
    db,
    'stage_rows',
    STAGE,
    stageRows(load, idOf, stored),
    (row) => row[7],
    (row) => row[8],
  );
  await db.insert('reading_rows', READING, readingRows(load, idOf, stored));

  const anomalies = [...load.anomalies.values()].map((anomaly) => {
    const { id, series, metric, detector, from, to, raisedAt, endedAt = null, observed, expected, agreed } = anomaly;
    const { message, kind, bottleneck, related, spans } = anomalyJson(anomaly);
    return [
      id,
      stored,
      idOf(series),
      metric,
      detector,
      from,
      to,
      raisedAt,
      endedAt,
      observed,
      expected,
      agreed.join(),
      message,
      kind,
      bottleneck?.stage ?? null,
      ...[bottleneck?.shares ?? [], related, spans].map((list) => JSON.stringify(list)),
    ];
  });
  await replace(db, 'anomaly_rows', ANOMALY, anomalies);
  await logFindings(db, 'changed_anomalies', [...load.anomalies.keys()], stored);

  await addToCounters(db, [...load.counters]);
}

export async function addToCounters(db: Database, amounts: [name: string, amount: number][]): Promise<void> {
  const columns: Columns = { name: 'text', count: 'integer' };
  await db.withRows(
    columns,
    amounts,
    `${insertGiven('counters', columns)} (name) DO UPDATE SET count = counters.count + excluded.count`,
  );
}
