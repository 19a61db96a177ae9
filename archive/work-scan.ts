// Goes through stored spans, a million in about a second. A row or an object for each would cost several times that, so
// the database writes each run of them as one JSON list, with only the fields that are wanted.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { SpanFacts } from '../detect/rules/span-scope.js';
import type { Value } from '../events/model.js';
import type { SeriesInfo } from '../summarize/series.js';
import { readSummaryEvent, SUMMARY_SUFFIX } from '../summarize/summary-event.js';
import type { Cell, Selector } from './database.js';
import { isDescriptive } from './event-names.js';
import { rangesOf, type IdRange } from './id-ranges.js';
import { parseExactly, parseFields } from './stored.js';

/** A span, or a library's summary of several. A scan uses one object for all, so it is valid only while it is visited. */
export interface Work extends SpanFacts {
  /** NaN for a summary, whose `duration` and `value` are sums. */
  readonly id: number;
  readonly seriesId: number;
  readonly count: number;
  readonly errors: number;
  readonly duration: number;
  /** It counts in the windows that hold this time. */
  readonly time: number;
  /** Only if the scan was asked for all fields. */
  allFields(): [string, Value][];
}

export interface WorkQuery {
  readonly since: number;
  readonly until: number;
  /** Takes what was under way in the range, and not what ended in it. */
  readonly overlapping?: boolean;
  readonly series: ReadonlyMap<number, SeriesInfo>;
  /** Those that will be read; `guid` counts as one. */
  readonly fields: readonly string[] | 'all';
  /** A sampled span is in a summary too, so it is one or the other. With `neither`, each span that is taken counts once. */
  readonly with: 'samples' | 'summaries' | 'neither';
  /** Of the series that a summary may belong to, when the configuration has changed. */
  readonly choose?: (ids: readonly number[], time: number) => number;
}

/** Returning false ends the scan. */
export type Visit = (work: Work) => unknown;

type Member = Value | null | Record<string, Value>;
type Writable<Type> = { -readonly [Key in keyof Type]: Type[Key] };

/** Both databases take such a name as it is, after `->`. */
const isPlainName = (name: string): boolean => /^[a-z_][\w.-]*$/i.test(name);
const asJson = (column: string): string => `coalesce(CAST(${column} AS TEXT), 'null')`;

/** The next run is asked for before this one is gone through, which keeps a database server busy too. */
async function* readAhead<Row>(
  runs: readonly IdRange[],
  read: (run: IdRange) => Promise<Row[]>,
): AsyncGenerator<[Row[], IdRange]> {
  let next = runs.length > 0 ? read(runs[0]) : undefined;
  for (let at = 0; next; at++) {
    const rows: Row[] = await next;
    next = at + 1 < runs.length ? read(runs[at + 1]) : undefined;
    next?.catch(() => {});
    await nextTurn();
    yield [rows, runs[at]];
  }
}

async function scanSpans(archive: Selector, query: WorkQuery, visit: Visit): Promise<boolean> {
  const { since, until, overlapping, series, fields } = query;
  const named = fields === 'all' ? [] : fields.filter((name) => name !== 'guid');
  const [isWhole, hasGuid] = [
    fields === 'all' || !named.every(isPlainName),
    fields === 'all' || fields.includes('guid'),
  ];
  const extras = isWhole ? [asJson('fields')] : named.map((name) => asJson(`fields -> '${name}'`));
  const columns = ['id', 'series_id', 'end_time - ?', 'duration', asJson('value'), 'status', ...extras];
  if (hasGuid) columns.push('json_quote(guid)');
  const sql = `SELECT string_agg(concat_ws(',', ${columns.join()}), ',') AS list FROM span_rows
    WHERE id BETWEEN ? AND ? AND end_time >= ? AND end_time ${overlapping ? '- duration' : ''} < ?
    AND series_id IN (${[...series.keys()].join()}) ${query.with === 'samples' ? '' : 'AND sampled = 0'}`;

  let [list, at]: [Member[], number] = [[], 0];
  const FIELDS = 6;
  const whole = (): Record<string, Value> => (list[at + FIELDS] ?? {}) as Record<string, Value>;
  const get = isWhole
    ? (name: string): Value | undefined => (Object.hasOwn(whole(), name) ? whole()[name] : undefined)
    : (name: string): Value | undefined =>
        named.includes(name) ? ((list[at + FIELDS + named.indexOf(name)] as Value | null) ?? undefined) : undefined;
  const work: Writable<Work> = {
    ...{ id: NaN, seriesId: 0, start: NaN, end: NaN, time: NaN, duration: NaN, value: NaN, status: NaN },
    ...{ count: 1, errors: 0, guid: '', series: [...series.values()][0], fields: { get } },
    allFields: () => Object.entries(whole()),
  };
  const read = ({ since: origin, first, last }: IdRange): Promise<{ list: string | null }[]> =>
    archive.select(sql, origin, first, last, since, until);
  for await (const [[row], run] of readAhead(await rangesOf(archive, 'span_rows', since, until), read)) {
    list = parseExactly(`[${row.list ?? ''}]`) as Member[];
    for (at = 0; at < list.length; at += columns.length) {
      work.id = list[at] as number;
      work.series = series.get((work.seriesId = list[at + 1] as number)) as SeriesInfo;
      work.time = work.end = run.since + Number(list[at + 2]);
      work.start = work.end - (work.duration = Number(list[at + 3]));
      work.value = Number(list[at + 4] ?? NaN);
      work.errors = (work.status = Number(list[at + 5])) < 0 ? 1 : 0;
      if (hasGuid) work.guid = (list[at + columns.length - 1] as string | null) ?? '';
      if (visit(work) === false) return false;
    }
  }
  return true;
}

type SummaryEvent = Record<'time', number> &
  Record<'event' | 'fields', string> &
  Record<'host' | 'prog' | 'guid', string | null>;

async function scanSummaries(archive: Selector, query: WorkQuery, visit: Visit): Promise<boolean> {
  const { since, until, overlapping, series, choose = (ids) => ids[ids.length - 1] } = query;
  const byName = new Map<string, number[]>();
  for (const [id, { activity, host, prog }] of series) {
    const key = JSON.stringify([activity + SUMMARY_SUFFIX, host, prog]);
    if (!byName.get(key)?.push(id)) byName.set(key, [id]);
  }
  const wanted = new Set([...series.values()].map(({ activity }) => activity + SUMMARY_SUFFIX));
  const known = await archive.select<{ event: string }>(
    `SELECT DISTINCT event FROM event_fields WHERE role = 'summary'`,
  );
  const names: Cell[] = known.map(({ event }) => event).filter((event) => wanted.has(event));
  if (names.length === 0) return true;

  const sql = `SELECT time_us AS time, event, host, prog, guid, fields FROM chunk_events
    WHERE part BETWEEN ? AND ? AND event IN (${names.map(() => '?').join()})`;
  const read = ({ first, last }: IdRange): Promise<SummaryEvent[]> => archive.select(sql, first, last, ...names);
  for await (const [rows] of readAhead(await rangesOf(archive, 'event_chunks', since, until), read)) {
    for (const { time, event, host, prog, guid, fields: json } of rows) {
      if (time < since || (time >= until && !overlapping)) continue;
      const fields = parseFields(json);
      const summary = readSummaryEvent((name) => fields.get(name), time);
      const fits = (id: number): boolean =>
        (series.get(id) as SeriesInfo).labels.every(([name, value]) => String(fields.get(name)) === value);
      const ids = byName.get(JSON.stringify([event, host ?? '', prog ?? '']))?.filter(fits) ?? [];
      if (!summary?.count || ids.length === 0 || summary.firstStart >= until) continue;
      const [seriesId, { count, errors, duration, value }] = [choose(ids, time), summary];
      const work: Work = {
        ...{ id: NaN, seriesId, time, count, errors, fields, guid: guid ?? '', status: errors > 0 ? -1 : 0 },
        ...{ series: series.get(seriesId) as SeriesInfo, start: summary.firstStart, end: summary.lastEnd },
        ...{ duration: duration.sum, value: value.count > 0 ? value.sum : NaN },
        allFields: () => [...fields].filter(([name]) => isDescriptive(name, 'summary')),
      };
      if (visit(work) === false) return false;
    }
  }
  return true;
}

/** Roughly the latest first. False if the visitor ended it. */
export async function scanWork(archive: Selector, query: WorkQuery, visit: Visit): Promise<boolean> {
  if (query.series.size === 0) return true;
  return (
    (await scanSpans(archive, query, visit)) && (query.with !== 'summaries' || scanSummaries(archive, query, visit))
  );
}
