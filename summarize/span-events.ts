import type { Batch } from '../events/batch.js';
import { SECOND, windowStart } from '../events/time.js';
import type { Accumulator } from './accumulator.js';
import type { Start } from './open-group.js';
import type { Pairing } from './pairing.js';
import { RowPairing, type Opened } from './row-pairing.js';
import type { SeriesSet } from './series-set.js';
import type { Series } from './series.js';
import type { Source } from './source.js';
import type { SummarizerOutput } from './summarizer-types.js';
import { Summary } from './summary.js';
import type { Transfers } from './transfers.js';
import type { UnfinishedSpans } from './unfinished.js';
import { Work } from './work.js';

interface Parts {
  readonly pairing: Pairing;
  readonly series: SeriesSet;
  readonly accumulator: Accumulator;
  readonly transfers: Transfers;
  readonly unfinished: UnfinishedSpans;
  readonly output: SummarizerOutput;
  readonly seriesOfStart: (start: Start) => Series;
}

const countOf = (figure: 'unfinished' | 'unmatchedEnds'): Summary => Object.assign(new Summary(), { [figure]: 1 });

/** Makes spans of starts and ends, and adds them up. What is rare has a method of its own, so that the rest is inlined. */
export class SpanEvents {
  private readonly rows: RowPairing;
  private readonly work = new Work();

  constructor(private readonly parts: Parts) {
    this.rows = new RowPairing(parts.pairing);
  }

  start(source: Source, batch: Batch, row: number): void {
    const evicted = this.rows.start(source, batch, row);
    if (evicted && !evicted.counted) this.evict(source, evicted, batch.times[row]);
  }

  end(source: Source, batch: Batch, row: number): void {
    const { work, parts } = this;
    const { reader } = source;
    const opened = reader.role === 'end' ? this.rows.end(source, batch, row) : undefined;
    if (opened) parts.unfinished.noteEnded(opened);
    const series = source.series ?? source.seriesIn(parts.series, batch, row, { opened });
    work.end = batch.times[row];
    work.start = work.busyFrom = opened === undefined ? NaN : opened.time;
    if (reader.duration.exists || work.start > work.end || opened?.busyIn !== undefined)
      this.placeStart(reader.duration.number(batch, row), opened, series);
    if (reader.abandoned.exists || Number.isNaN(work.start))
      return this.endWithNoSpan(source, batch, row, series, opened);

    const column = reader.valueColumn(batch, row);
    work.value = column.number(batch, row);
    if (Number.isNaN(work.value) && column.text(batch, row) !== '') parts.output.oddity('badValue', 1);
    work.failed = reader.status.number(batch, row) < 0;
    if (!reader.counted.exists) {
      parts.accumulator.addSpan(source.stream, series, work);
      source.stage = parts.transfers.stageOf(series, reader.guid.text(batch, row), source.stage);
      if (source.stage) parts.transfers.addSpan(source.stage, work);
    }
    const isKept = parts.output.span !== undefined && reader.settings.keep !== 'summaries';
    if (isKept || source.watchesSpans) this.handOn(source, batch, row, series, opened, isKept);
  }

  /** Call it before leaving a batch. */
  settle(batch: Batch): void {
    this.rows.settle(batch);
  }

  private evict({ stream }: Source, start: Start, time: number): void {
    const { output, unfinished, accumulator, seriesOfStart } = this.parts;
    output.oddity('evictedSpans', 1);
    unfinished.noteOpen([start]);
    accumulator.merge(stream, seriesOfStart(start), time, countOf('unfinished'));
  }

  /** A duration that the end states goes before its start's time. Busy time is taken back if it proves misplaced. */
  private placeStart(seconds: number, opened: Opened | undefined, series: Series): void {
    const { work, parts } = this;
    const stated = work.end - Math.round(seconds * SECOND);
    if (Number.isSafeInteger(stated)) work.start = stated;
    if (work.start > work.end) {
      parts.output.oddity('negativeDuration', 1);
      work.start = work.end;
    }
    work.busyFrom = work.start;
    if (opened?.busyIn === undefined) return;
    if (opened.busyIn === series.info.key && opened.time === work.start) work.busyFrom = opened.busyTo;
    else parts.accumulator.addBusy(parts.seriesOfStart(opened), opened.busyTo, opened.time, 1);
  }

  /** It was given up, or has no start. */
  private endWithNoSpan({ reader, stream }: Source, batch: Batch, row: number, series: Series, opened?: Opened): void {
    if (reader.counted.exists) return;
    const [{ start, end, busyFrom }, { accumulator, unfinished }] = [this.work, this.parts];
    accumulator.merge(stream, series, end, countOf(reader.abandoned.exists ? 'unfinished' : 'unmatchedEnds'));
    if (!opened) return;
    // As in the library, a span that is given up was busy in the windows at whose end it was open.
    accumulator.addBusy(series, busyFrom, Math.max(start, windowStart(end, series.info.step)), 1);
    const [guid, fields] = [reader.guid.text(batch, row), reader.details(batch, row, opened.fields)];
    unfinished.add({ ...series.info, guid, fields, time: start, givenUpAt: end });
  }

  private handOn(
    { reader, watchesSpans }: Source,
    batch: Batch,
    row: number,
    series: Series,
    opened: Opened | undefined,
    isKept: boolean,
  ): void {
    const { output } = this.parts;
    const { start, end, value } = this.work;
    const span = {
      series: series.info,
      guid: reader.guid.text(batch, row),
      start,
      end,
      value,
      status: reader.status.number(batch, row) || 0,
      fields: reader.details(batch, row, opened?.fields),
      sampled: reader.counted.exists,
    };
    if (isKept) output.span?.(span);
    if (watchesSpans) output.watchedSpan?.(span);
  }
}
