// What was running, and how much of it at once.
import type { Selector } from '../archive/database.js';
import { parseFields } from '../archive/stored.js';
import { plural } from '../events/text.js';
import { formatTime, SECOND } from '../events/time.js';
import type { SeriesInfo } from '../summarize/series.js';
import { concurrencyOf, type Concurrency } from './concurrency.js';
import { expiryNotes } from './expiry.js';
import { EARLIEST, LATEST, Selection, type Asked } from './selection.js';
import { describeSpans, type SpanName } from './span-names.js';
import { SpanTable } from './span-table.js';
import { orNull } from './statistics.js';
import { subjectOf } from './subject.js';
import { unfinishedIn } from './unfinished.js';

const USUAL_LIMIT = 50;

export interface SpansAsked extends Asked {
  readonly at?: number;
  readonly overlaps?: string;
  readonly unfinished?: boolean;
  readonly limit?: number;
}

export interface ListedSpan extends SpanName {
  activity: string;
  host: string | null;
  prog: string | null;
  /** `open` has no end so far, and `abandoned` was given up by its logger. */
  state: 'done' | 'failed' | 'open' | 'abandoned';
  start: string;
  end: string | null;
  seconds: number | null;
  value: number | null;
  unit: string;
}

export interface SpanList {
  count: number;
  /** The latest to begin, the earliest of them first. */
  spans: ListedSpan[];
  /** Null for a single moment, and where there are no spans. */
  concurrency: Concurrency | null;
  notes: string[];
}

async function summaryNotes(selection: Selection): Promise<string[]> {
  const names = await selection.summarized();
  return names.length === 0
    ? []
    : [
        `what was logged in summary mode is not listed (${names.slice(0, 6).join(', ')}); gridlog activate turns on full detail`,
      ];
}

export async function listSpans(archive: Selector, asked: SpansAsked): Promise<SpanList> {
  const [selection, table, { at, limit = USUAL_LIMIT }] = [await Selection.of(archive, asked), new SpanTable(), asked];
  const subject = asked.overlaps === undefined ? undefined : await subjectOf(archive, asked.overlaps);
  const since = Math.max(selection.since, at ?? subject?.from ?? EARLIEST);
  const until = Math.min(selection.until, at === undefined ? Math.max(subject?.to ?? LATEST, since + 1) : at + 1);
  const ownGuid = subject?.kind === 'transfer' ? subject.id : undefined;
  if (ownGuid) selection.term('guid');

  const isOther = (id: number, guid: string): boolean =>
    guid !== ownGuid && !(subject?.kind === 'span' && String(id) === subject.id);
  if (!asked.unfinished)
    await selection.scan(
      (work) => ((work.end > since || work.start === since) && isOther(work.id, work.guid) ? table.add(work) : true),
      { since, until, overlapping: true, with: 'samples', withIds: true },
    );
  const open = (
    await unfinishedIn(
      archive,
      selection,
      [since, until],
      asked.unfinished && at === undefined && !subject ? 'began' : 'were open',
    )
  ).filter(({ guid }) => guid !== ownGuid);

  const count = table.length + open.length;
  const [starts, ends] = [new Float64Array(count), new Float64Array(count)];
  starts.set(table.start.subarray(0, table.length));
  ends.set(table.end.subarray(0, table.length));
  open.forEach(({ start, end }, i) => ([starts[table.length + i], ends[table.length + i]] = [start, end ?? start]));
  const last = until < LATEST ? until : ends.reduce((most, end) => Math.max(most, end), -Infinity);
  open.forEach(({ end }, i) => (ends[table.length + i] = end ?? last));
  const first = since > EARLIEST ? since : starts.reduce((least, start) => Math.min(least, start), Infinity);
  const concurrency = count > 0 ? concurrencyOf(starts, ends, first, last) : null;

  const earliestShown = starts[Math.max(0, count - limit)];
  const rows =
    table
      .groups((row) => table.start[row] >= earliestShown || undefined)
      .get(true)
      ?.sort((a, b) => table.start[a] - table.start[b] || table.id[a] - table.id[b])
      .slice(-limit) ?? [];
  const names = await describeSpans(
    archive,
    rows.map((row) => table.id[row]),
  );
  const ended = rows.map((row, i): ListedSpan => {
    const { activity, host, prog, unit } = selection.series.get(table.seriesId[row]) as SeriesInfo;
    return {
      ...{
        ...names[i],
        activity,
        host: host || null,
        prog: prog || null,
        state: table.errors[row] > 0 ? 'failed' : 'done',
      },
      ...{
        start: formatTime(table.start[row]),
        end: formatTime(table.end[row]),
        seconds: table.seconds[row],
        value: orNull(table.size[row]),
        unit,
      },
    };
  });
  const unended = open
    .slice(0, limit)
    .reverse()
    .map(({ activity, host, prog, guid, fields, start, end }): ListedSpan => ({
      ...{
        id: null,
        guid: guid || null,
        fields: Object.fromEntries(parseFields(fields)),
        activity,
        host: host || null,
        prog: prog || null,
      },
      ...{
        state: end === null ? 'open' : 'abandoned',
        start: formatTime(start),
        end: end === null ? null : formatTime(end),
      },
      ...{ seconds: end === null ? null : (end - start) / SECOND, value: null, unit: '' },
    }));
  return {
    count,
    spans: [...ended, ...unended].sort((a, b) => (a.start < b.start ? -1 : Number(a.start > b.start))).slice(-limit),
    concurrency: at === undefined && !asked.unfinished ? concurrency : null,
    notes: [
      ...selection.notes,
      ...(subject?.notes ?? []),
      ...table.notes,
      ...(open.length > 0 && !asked.unfinished
        ? [`${plural(open.length, 'span')} with no end ${open.length === 1 ? 'counts' : 'count'} as still running`]
        : []),
      ...(asked.unfinished ? [] : await expiryNotes(archive, { since })),
      ...(await summaryNotes(selection)),
    ],
  };
}
