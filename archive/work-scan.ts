// Goes through stored spans, a million in about a second. A row or an object for each would cost several times that, so
// the database writes each run of them as JSON lists: one for each column or field that is wanted.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { SpanFacts } from '../detect/rules/span-scope.js';
import { groupsOf } from '../events/groups.js';
import type { Value } from '../events/model.js';
import type { SeriesInfo } from '../summarize/series.js';
import { readSummaryEvent, SUMMARY_SUFFIX } from '../summarize/summary-event.js';
import { marksFor, type Cell, type Selector } from './database.js';
import { isDescriptive } from './event-names.js';
import { rangesOf, type IdRange } from './id-ranges.js';
import { membersOf } from './json-members.js';
import { parseExactly, parseFields } from './stored.js';

/** A span, or a library's summary of several. A scan uses one object for all, so it is valid only while it is visited. */
export interface Work extends SpanFacts {
  /** NaN unless it was asked for, and for a summary, whose `duration` and `value` are sums. */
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
  readonly withIds?: boolean;
  /** A sampled span is in a summary too, so it is one or the other. With `neither`, each span that is taken counts once. */
  readonly with: 'samples' | 'summaries' | 'neither';
  /** Of the series that a summary may belong to, when the configuration has changed. */
  readonly choose?: (ids: readonly number[], time: number) => number;
}

/** Returning false ends the scan. */
export type Visit = (work: Work) => unknown;

type Writable<Type> = { -readonly [Key in keyof Type]: Type[Key] };

const isPlainName = (name: string): boolean => /^[\w.-]+$/.test(name);
const isInexact = (member: unknown): boolean =>
  typeof member === 'number' && Math.abs(member) > Number.MAX_SAFE_INTEGER;

function valuesIn(json: string): (Value | null)[] {
  const values = JSON.parse(json) as (Value | null)[];
  return values.some(isInexact) ? (parseExactly(json) as Value[]) : values;
}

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

type Lists = Record<string, string | null>;

/** Each column and each condition costs a twentieth of the whole, so those that a run can do without are left out. */
function readRun(archive: Selector, query: WorkQuery, items: Record<string, string>, run: IdRange): Promise<Lists[]> {
  const { since, until, overlapping, series } = query;
  const [{ first, last }, isInside] = [run, run.since >= since && run.until < until];
  const conditions = [
    `id BETWEEN ? AND ? AND series_id IN (${[...series.keys()].join()})`,
    ...(isInside ? [] : [`end_time >= ? AND end_time ${overlapping ? '- duration' : ''} < ?`]),
    ...(query.with === 'samples' ? [] : ['sampled = 0']),
  ];
  const lists = Object.entries(items).map(([name, item]) => `${item} AS "${name}"`);
  return archive.select(
    `SELECT ${lists.join()} FROM span_rows WHERE ${conditions.join(' AND ')}`,
    run.since,
    first,
    last,
    ...(isInside ? [] : [since, until]),
  );
}

async function scanSpans(archive: Selector, query: WorkQuery, visit: Visit): Promise<boolean> {
  const { since, until, series, fields, withIds } = query;
  const named = fields === 'all' ? [] : fields.filter((name) => name !== 'guid');
  const isWhole = fields === 'all' || !named.every(isPlainName);
  const { list, wholes: allOf, members: oneOf } = archive.json;
  const items = {
    ...{ end: list('end_time - ?'), series: list('series_id'), duration: list('duration') },
    ...{ value: list('value'), status: list('status') },
    ...(withIds && { id: list('id') }),
    ...((fields === 'all' || fields.includes('guid')) && { guid: list('guid') }),
    ...(isWhole || (named.length > 0 && !oneOf)
      ? { fields: allOf('fields') }
      : oneOf && Object.fromEntries(named.map((name, i) => [i, oneOf('fields', name)]))),
  };

  let wholes: (Record<string, Value> | null)[] = [];
  let members = new Map<string, (Value | null)[]>();
  let at = 0;
  const get = isWhole
    ? (name: string): Value | undefined => (Object.hasOwn(wholes[at] ?? {}, name) ? wholes[at]?.[name] : undefined)
    : (name: string): Value | undefined => members.get(name)?.[at] ?? undefined;
  // prettier-ignore
  const work: Writable<Work> = {
    id: NaN, seriesId: 0, start: NaN, end: NaN, time: NaN, duration: NaN, value: NaN, status: NaN, count: 1, errors: 0, guid: '',
    series: [...series.values()][0], fields: { get }, allFields: () => Object.entries(wholes[at] ?? {}),
  };
  const runs = await rangesOf(archive, 'span_rows', since, until);
  for await (const [[row], run] of readAhead(runs, (one) => readRun(archive, query, items, one))) {
    const listOf = <Item = number>(name: string): Item[] => JSON.parse(row[name] ?? '[]') as Item[];
    const [ends, ids, seriesIds, durations, statuses] = ['end', 'id', 'series', 'duration', 'status'].map((name) =>
      listOf(name),
    );
    const [values, guids] = [listOf<number | null>('value'), listOf<string | null>('guid')];
    if (isWhole) wholes = parseExactly(row.fields ?? '[]') as typeof wholes;
    else members = new Map(named.map((name, i) => [name, valuesIn(row[i] ?? membersOf(row.fields ?? '', name))]));
    for (at = 0; at < ends.length; at++) {
      if (withIds) work.id = ids[at];
      if (guids.length > 0) work.guid = guids[at] ?? '';
      work.series = series.get((work.seriesId = seriesIds[at])) as SeriesInfo;
      work.time = work.end = run.since + ends[at];
      work.start = work.end - (work.duration = durations[at]);
      work.value = values[at] ?? NaN;
      work.errors = (work.status = statuses[at]) < 0 ? 1 : 0;
      if (visit(work) === false) return false;
    }
  }
  return true;
}

const MAX_NAMED_HOSTS = 200;

type SummaryEvent = Record<'time', number> &
  Record<'event' | 'fields', string> &
  Record<'host' | 'prog' | 'guid', string | null>;

async function scanSummaries(archive: Selector, query: WorkQuery, visit: Visit): Promise<boolean> {
  const { since, until, overlapping, series, choose = (ids) => ids[ids.length - 1] } = query;
  const byName = groupsOf(series, ([, { activity, host, prog }]) =>
    JSON.stringify([activity + SUMMARY_SUFFIX, host, prog]),
  );
  const wanted = new Set([...series.values()].map(({ activity }) => activity + SUMMARY_SUFFIX));
  const known = await archive.select<{ event: string }>(
    `SELECT DISTINCT event FROM event_fields WHERE role = 'summary'`,
  );
  const names: Cell[] = known.map(({ event }) => event).filter((event) => wanted.has(event));
  if (names.length === 0) return true;

  // With many hosts in the archive, nearly all of its summaries belong to others, and are never taken apart.
  const hosts = [...new Set([...series.values()].map(({ host }) => host))];
  const few = hosts.length <= MAX_NAMED_HOSTS ? hosts : [];
  const sql = `SELECT time_us AS time, event, host, prog, guid, fields FROM chunk_events
    WHERE part BETWEEN ? AND ? AND event IN ${marksFor(names)} ${few.length > 0 ? `AND coalesce(host, '') IN ${marksFor(few)}` : ''}`;
  const read = ({ first, last }: IdRange): Promise<SummaryEvent[]> =>
    archive.select(sql, first, last, ...names, ...few);
  for await (const [rows] of readAhead(await rangesOf(archive, 'event_chunks', since, until), read)) {
    for (const { time, event, host, prog, guid, fields: json } of rows) {
      if (time < since || (time >= until && !overlapping)) continue;
      const fields = parseFields(json);
      const summary = readSummaryEvent((name) => fields.get(name), time);
      const ids = (byName.get(JSON.stringify([event, host ?? '', prog ?? ''])) ?? []).flatMap(([id, { labels }]) =>
        labels.every(([name, value]) => String(fields.get(name)) === value) ? id : [],
      );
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
