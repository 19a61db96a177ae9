import type { Batch, Rows } from '../events/batch.js';
import { LOSS_EVENT, RESERVED, toNumber, type Fields, type Value } from '../events/model.js';
import { DAY, SECOND, windowStart } from '../events/time.js';
import { EventReader, type ActivitySettings } from './event-reader.js';
import type { Start } from './open-group.js';
import { Pairing } from './pairing.js';
import type { Series, SeriesInfo } from './series.js';
import { readSummaryEvent } from './summary-event.js';
import { Windows, type ClosedWindow, type Stream, type WindowsState } from './windows.js';

export interface Span {
  readonly series: SeriesInfo;
  readonly guid: string;
  readonly start: number;
  readonly end: number;
  /** NaN if it has none. */
  readonly value: number;
  /** Below 0 for a failure. */
  readonly status: number;
  readonly fields: Fields;
  readonly sampled: boolean;
}

/** Things that were wrong with the events. They are counted, and the rest goes on. */
export type Oddity = 'negativeDuration' | 'badValue' | 'badSummary' | 'lostAtSource';

export interface SummarizerOutput {
  window(window: ClosedWindow): void;
  oddity(kind: Oddity, count: number): void;
  span?(span: Span): void;
  /** The part of a span that lies before the window in which it ended. */
  busy?(series: SeriesInfo, from: number, to: number): void;
}

export interface SummarizerSettings {
  readonly lateness: number;
  readonly activity: (name: string) => ActivitySettings;
}

export interface SummarizerState {
  starts: Start[];
  windows: WindowsState;
}

interface Source {
  readonly reader: EventReader;
  readonly stream: Stream;
  /** Set once it is known that all events of the type belong to this series. */
  series?: Series;
}

/** Turns events into spans and windows. */
export class Summarizer {
  private readonly pairing: Pairing;
  private readonly windows: Windows;
  private sources = new WeakMap<Batch, Source[]>();

  constructor(
    private settings: SummarizerSettings,
    private readonly output: SummarizerOutput,
    limits: { openSpans?: number; series?: number } = {},
  ) {
    this.pairing = new Pairing(limits.openSpans);
    this.windows = new Windows((window) => output.window(window), limits.series);
    this.configure(settings);
  }

  configure(settings: SummarizerSettings): void {
    this.settings = settings;
    this.windows.lateness = settings.lateness;
    this.sources = new WeakMap();
  }

  /** The time of the latest tick. */
  get now(): number {
    return this.windows.now;
  }

  push({ batch, from, to }: Rows): void {
    let sources = this.sources.get(batch);
    if (!sources) this.sources.set(batch, (sources = new Array<Source>(batch.types.length)));
    for (let row = from; row < to; row++) {
      const source = (sources[batch.typeIds[row]] ??= {
        reader: new EventReader(batch.typeOf(row), this.settings.activity),
        stream: this.windows.stream(batch.stream, batch.typeOf(row).host),
      });
      const { role, activity } = source.reader;
      this.windows.observe(source.stream, batch.times[row]);
      if (role === 'start') this.start(source, batch, row);
      else if (role === 'end' || role === 'whole') this.end(source, batch, row);
      else if (role === 'summary') this.summary(source, batch, row);
      else if (activity === LOSS_EVENT)
        this.output.oddity('lostAtSource', toNumber(batch.fields(row).get('events')) || 0);
    }
  }

  /** `live` says that the time is the wall clock's, not read off the events. */
  tick(now: number, live: boolean): void {
    if (this.windows.tick(now)) this.sources = new WeakMap();
    if (live) this.windows.releaseFuture();
  }

  closeWindows(): void {
    this.windows.closeAll();
  }

  /** The starts that have no end so far, leaving out those that a library summary accounts for. */
  *openSpans(): Generator<Start> {
    for (const start of this.pairing.starts()) if (!start.counted) yield start;
  }

  save(): SummarizerState {
    return { starts: [...this.pairing.starts()], windows: this.windows.save() };
  }

  restore({ starts, windows }: SummarizerState): void {
    for (const start of starts) this.pairing.open(start);
    this.windows.restore(windows);
  }

  private start({ reader, stream }: Source, batch: Batch, row: number): void {
    const { idNames, idValues } = reader.ids(batch, row);
    const time = batch.times[row];
    const evicted = this.pairing.open({
      host: reader.type.host,
      activity: reader.activity,
      guid: reader.guid.text(batch, row),
      prog: reader.prog.text(batch, row),
      time,
      idNames,
      idValues,
      fields: reader.details(batch, row),
      counted: reader.counted.exists,
    });
    if (!evicted || evicted.counted) return;
    const { activity, host, prog, fields } = evicted;
    const { window, by } = this.settings.activity(activity);
    const labels = labelsOf(by, (name) => fields.get(name));
    const series = this.windows.seriesNamed({ activity, host, prog, labels, window }, '');
    this.windows.summaryFor(stream, series, windowStart(time, window)).unfinished++;
  }

  private end(source: Source, batch: Batch, row: number): void {
    const { reader, stream } = source;
    const end = batch.times[row];
    const guid = reader.guid.text(batch, row);
    const opened =
      reader.role === 'end'
        ? this.pairing.close(reader.type.host, reader.activity, guid, reader.ids(batch, row))
        : undefined;
    const series = source.series ?? this.seriesOf(source, batch, row, reader.settings.window, opened);
    const window = windowStart(end, series.info.window);
    const sampled = reader.counted.exists;
    const summary = sampled ? undefined : this.windows.summaryFor(stream, series, window);

    const stated = end - Math.round(reader.duration.number(batch, row) * SECOND);
    let start = Number.isSafeInteger(stated) ? stated : opened?.time;
    if (reader.abandoned.exists || start === undefined) {
      if (summary) summary[reader.abandoned.exists ? 'unfinished' : 'unmatchedEnds']++;
      return;
    }
    if (start > end) {
      this.output.oddity('negativeDuration', 1);
      start = end;
    }
    const column = reader.valueColumn(batch, row);
    const value = column.number(batch, row);
    if (Number.isNaN(value) && column.text(batch, row) !== '') this.output.oddity('badValue', 1);
    const status = reader.status.number(batch, row) || 0;

    summary?.add(start, end, value, status < 0, window);
    if (summary && start < window) this.output.busy?.(series.info, start, window);
    this.output.span?.({
      series: series.info,
      guid,
      start,
      end,
      value,
      status,
      fields: reader.details(batch, row, opened?.fields),
      sampled,
    });
  }

  private summary(source: Source, batch: Batch, row: number): void {
    const time = batch.times[row];
    const fields = batch.fields(row);
    const delta = readSummaryEvent(fields, time);
    const length = Math.round(toNumber(fields.get(RESERVED.window)) * SECOND);
    if (!delta || !(length > 0 && length <= DAY)) {
      this.output.oddity('badSummary', 1);
      return;
    }
    // A delta cannot be split, so the series' window grows to the next multiple of the library's.
    const window = Math.ceil(source.reader.settings.window / length) * length;
    const series = source.series?.info.window === window ? source.series : this.seriesOf(source, batch, row, window);
    this.windows.summaryFor(source.stream, series, windowStart(time, window)).merge(delta);
  }

  private seriesOf(source: Source, batch: Batch, row: number, window: number, opened?: Start): Series {
    const { reader } = source;
    const series = this.windows.seriesNamed(
      {
        activity: reader.activity,
        host: reader.type.host,
        prog: reader.prog.text(batch, row),
        labels: labelsOf(
          reader.settings.by,
          (name, i) => reader.labels[i].value(batch, row) ?? opened?.fields.get(name),
        ),
        window,
      },
      reader.unit(batch, row),
    );
    if (reader.prog.index < 0 && reader.labels.every((label) => label.exists && label.index < 0))
      source.series = series;
    return series;
  }
}

function labelsOf(
  by: readonly string[],
  valueOf: (name: string, index: number) => Value | undefined,
): [string, string][] {
  return by
    .map((name, i): [string, string] => [name, String(valueOf(name, i) ?? '')])
    .filter(([, value]) => value !== '');
}
