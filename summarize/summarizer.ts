import type { Batch, Rows } from '../events/batch.js';
import { DROP_EVENT, isInputDrop } from '../events/drops.js';
import { LOSS_EVENT, RESERVED, toNumber, type Fields } from '../events/model.js';
import { DAY, MILLISECOND, MINUTE, SECOND, windowStart } from '../events/time.js';
import { Accumulator } from './accumulator.js';
import { EventReader } from './event-reader.js';
import type { Start } from './open-group.js';
import { OpenTime } from './open-time.js';
import { OpenWatch, type Allowance, type OpenWatchState, type Overdue } from './open-watch.js';
import { Pairing } from './pairing.js';
import { readingDelta, Readings, type ReadingsState } from './readings.js';
import { Rollups } from './rollups.js';
import { RowPairing, type Opened, type SpanSource } from './row-pairing.js';
import { SampleReader } from './sample-reader.js';
import { labelsOf, lengthsOf, nameOfStart, namesAlike } from './series-names.js';
import { OVERFLOW_ACTIVITY, SeriesSet } from './series-set.js';
import { isTiling, type Series, type SeriesName, type SeriesState } from './series.js';
import type { Presence, SummarizerOutput, SummarizerSettings } from './summarizer-types.js';
import { readSummaryEvent } from './summary-event.js';
import { Summary } from './summary.js';
import { Transfers, type Stage, type TransfersState } from './transfers.js';
import { UnfinishedSpans } from './unfinished.js';
import { Windows, type Stream, type WindowsState } from './windows.js';

const SWEEP_EVERY = 10 * MINUTE;

export interface SummarizerState {
  starts: Start[];
  series: Iterable<SeriesState>;
  windows: WindowsState;
  rollups: string[];
  readings: ReadingsState;
  transfers: TransfersState;
  watch: OpenWatchState;
  connected: Set<string>;
  retired: Set<string>;
  sweptAt: number;
  unfinished: number;
}

/** One type of event in one batch. */
interface Source extends SpanSource {
  readonly stream: Stream;
  /** Set once it is known that all events of the type belong to this series. */
  series: Series | undefined;
  samples: SampleReader | undefined;
  stage: Stage | undefined;
  readonly watchesSpans: boolean;
  readonly watchesEvents: boolean;
}

const countOf = (figure: 'unfinished' | 'unmatchedEnds'): Summary => Object.assign(new Summary(), { [figure]: 1 });

/** Turns events into spans, readings, windows and roll-ups. */
export class Summarizer {
  private readonly pairing = new Pairing();
  private readonly rowPairing = new RowPairing(this.pairing);
  readonly series = new SeriesSet();
  private readonly readings = new Readings();
  private readonly windows: Windows;
  private readonly rollups: Rollups | undefined;
  private readonly accumulator: Accumulator;
  private readonly openTime: OpenTime;
  private readonly transfers = new Transfers((delta) => this.output.stage?.(delta));
  private readonly unfinished = new UnfinishedSpans((key, span) => {
    if (!span || this.settings.activity(span.activity).keep !== 'summaries') this.output.unfinished?.(key, span);
  });
  readonly watch: OpenWatch;
  private sources = new WeakMap<Batch, { sources: Source[]; kept: boolean[] }>();
  private sweptAt = -Infinity;

  constructor(
    private settings: SummarizerSettings,
    private readonly output: SummarizerOutput,
  ) {
    this.windows = new Windows((window) => {
      const { count, value } = window.summary;
      if (window.series.activity === OVERFLOW_ACTIVITY && isTiling(window.series, window.start))
        output.oddity('overflowed', Math.max(count, value.count));
      output.window(window);
    });
    this.rollups = output.rollup && new Rollups(output.rollup.bind(output));
    this.accumulator = new Accumulator(this.windows, this.rollups, (busy) => output.busy?.(busy));
    this.openTime = new OpenTime(this.windows, this.accumulator, (start) => this.seriesOfStart(start));
    this.watch = new OpenWatch({
      windows: this.windows,
      transfers: this.transfers,
      starts: () => this.openSpans(),
      settingsOf: (activity) => this.settings.activity(activity),
    });
    this.configure(settings);
  }

  configure(settings: SummarizerSettings): void {
    const before = this.settings;
    this.series.retire((activity) => !namesAlike(before.activity(activity), settings.activity(activity)));
    this.settings = settings;
    this.windows.lateness = settings.lateness;
    this.series.limit = settings.limits.series;
    this.pairing.limit = settings.limits.openSpans;
    this.sources = new WeakMap();
  }

  /** The time of the latest tick. */
  get now(): number {
    return this.windows.now;
  }

  push(rows: Rows): void {
    const { batch, from, to } = rows;
    let known = this.sources.get(batch);
    if (!known) this.sources.set(batch, (known = { sources: new Array<Source>(batch.types.length), kept: [] }));
    const { sources, kept } = known;
    this.readings.follow(batch);
    for (let row = from; row < to; row++) {
      const typeId = batch.typeIds[row];
      const source = (sources[typeId] ??= this.sourceOf(batch, typeId, kept));
      const { role, activity } = source.reader;
      this.windows.observe(source.stream, batch.times[row]);
      if (source.watchesEvents) this.output.watchedEvent?.(source.reader, batch, row);
      if (role === 'start') this.start(source, batch, row);
      else if (role === 'end' || role === 'whole') this.end(source, batch, row);
      else if (role === 'summary') this.summary(source, batch, row);
      else if (role === 'reading') this.reading(source, batch, row);
      else if (activity === LOSS_EVENT) this.loss(batch, row);
      else if (activity === DROP_EVENT) this.drop(batch.fields(row));
    }
    this.rowPairing.settle(batch);
    // The batch lives on until it is stored, and all this need not.
    if (to === batch.length) this.sources.delete(batch);
    this.output.events?.(rows, kept);
  }

  /** Only a live tick has a `presence`. Its time is the wall clock's, and not read off the events. */
  tick(now: number, presence?: Presence): void {
    if (presence?.after) this.windows.resume(now);
    this.transfers.handOn(now);
    this.windows.tick(now);
    if (presence) {
      this.windows.releaseFuture();
      this.openTime.notePresence(presence);
      this.openTime.credit(this.openSpans());
      if (this.watch.isDue(now, this.pairing.size)) this.unfinished.noteOpen(this.openSpans(), now);
      this.rollups?.tick();
    }
    const sweeping = Math.abs(now - this.sweptAt) >= SWEEP_EVERY;
    if (sweeping) {
      this.sweptAt = now;
      this.transfers.forgetIdle(now);
      this.windows.forgetSilentStreams(this.openTime.connected);
    }
    // Time in a file makes no series idle: a log that resumes after a long pause still has its baselines.
    const forgotten = this.series.forgetUnused(now, sweeping && presence !== undefined);
    if (forgotten.length > 0) {
      this.transfers.forgetSeries(new Set(forgotten));
      this.output.forgot?.(forgotten);
    }
    if (sweeping || forgotten.length > 0) this.sources = new WeakMap();
  }

  /** Stages are handed on with each tick, but a backlog may bring minutes of work between two. */
  handOnStagesBefore(time: number): void {
    if (this.transfers.activeSince < time) this.transfers.handOn(this.now);
  }

  /** Hands on all that is in memory. Unless `closing`, the windows stay open for what is still to come. */
  flush(closing: boolean): void {
    this.transfers.handOn(this.now);
    this.unfinished.noteOpen(this.openSpans());
    if (closing) this.windows.closeAll();
    else this.windows.flush();
    this.rollups?.flush();
  }

  /** The starts that have no end so far, leaving out those that a library summary accounts for. */
  *openSpans(): Generator<Start> {
    for (const start of this.pairing.starts()) if (!start.counted) yield start;
  }

  isConnected(stream: string): boolean {
    return this.openTime.connected.has(stream);
  }

  /** The work that has been open for too long. Undefined if it is not time to look again, unless it is the `last` time. */
  overdue(allowance: Allowance, when: 'live' | 'file' | 'last'): Overdue[] | undefined {
    if (!Number.isFinite(this.now) || (when !== 'last' && !this.watch.isDue(this.now, this.pairing.size)))
      return undefined;
    return this.watch.scan(this.now, allowance, when === 'live' ? this.openTime.connected : undefined);
  }

  save(): SummarizerState {
    return {
      starts: [...this.pairing.starts()],
      series: this.series.save(),
      windows: this.windows.save(),
      rollups: this.rollups?.save() ?? [],
      readings: this.readings.state,
      transfers: this.transfers.save(),
      watch: this.watch.state,
      connected: this.openTime.connected,
      retired: this.series.retired,
      sweptAt: this.sweptAt,
      unfinished: this.unfinished.serial,
    };
  }

  restore(state: SummarizerState): void {
    const { starts, series, windows, rollups, readings, connected, retired, sweptAt } = state;
    // The limit may have been lowered since they were opened, and each new start then makes room.
    this.pairing.limit = Infinity;
    for (const start of starts) this.pairing.open(this.pairing.groupOf(start.host, start.activity, start.guid), start);
    this.pairing.limit = this.settings.limits.openSpans;
    this.series.restore(series);
    this.series.retired = retired;
    this.windows.restore(windows, this.series);
    this.rollups?.restore(rollups, this.series);
    this.transfers.restore(state.transfers, this.series);
    [this.watch.state, this.unfinished.serial] = [state.watch, state.unfinished];
    [this.readings.state, this.openTime.connected, this.sweptAt] = [readings, connected, sweptAt];
  }

  private sourceOf(batch: Batch, typeId: number, kept: boolean[]): Source {
    const reader = new EventReader(batch.types[typeId], this.settings.activity);
    kept[typeId] = reader.settings.keep === 'events';
    const stream = this.windows.stream(batch.stream, reader.type.host);
    const [{ watch }, { role, activity, type }] = [this.settings, reader];
    const watchesSpans = (role === 'end' || role === 'whole') && watch?.spans(activity) === true;
    const watchesEvents = watch?.events(type.shape.name, activity) === true;
    return {
      reader,
      stream,
      series: undefined,
      group: undefined,
      samples: undefined,
      stage: undefined,
      watchesSpans,
      watchesEvents,
    };
  }

  private start(source: Source, batch: Batch, row: number): void {
    const evicted = this.rowPairing.start(source, batch, row);
    if (!evicted || evicted.counted) return;
    this.output.oddity('evictedSpans', 1);
    this.unfinished.noteOpen([evicted]);
    this.accumulator.merge(source.stream, this.seriesOfStart(evicted), batch.times[row], countOf('unfinished'));
  }

  private end(source: Source, batch: Batch, row: number): void {
    const { reader, stream } = source;
    const end = batch.times[row];
    const opened = reader.role === 'end' ? this.rowPairing.end(source, batch, row) : undefined;
    if (opened) this.unfinished.noteEnded(opened);
    const series = source.series ?? this.seriesOf(source, batch, row, { opened });
    const sampled = reader.counted.exists;
    const stated = reader.duration.exists ? end - Math.round(reader.duration.number(batch, row) * SECOND) : NaN;
    let start = Number.isSafeInteger(stated) ? stated : opened === undefined ? NaN : opened.time;
    if (start > end) {
      this.output.oddity('negativeDuration', 1);
      start = end;
    }
    const busyTo = opened?.busyIn === undefined ? start : this.settleCredit(opened, series, start);

    if (reader.abandoned.exists || Number.isNaN(start))
      return sampled ? undefined : this.endWithNoSpan(source, batch, row, { series, opened, start, busyTo });

    const column = reader.valueColumn(batch, row);
    const value = column.number(batch, row);
    if (Number.isNaN(value) && column.text(batch, row) !== '') this.output.oddity('badValue', 1);
    const status = reader.status.number(batch, row) || 0;
    const guid = reader.guid.text(batch, row);
    if (!sampled) {
      this.accumulator.addSpan(stream, series, start, end, value, status < 0, busyTo);
      source.stage = this.transfers.stageOf(series, guid, source.stage);
      if (source.stage) this.transfers.addSpan(source.stage, start, end, value, status < 0);
    }
    const isKept = this.output.span !== undefined && reader.settings.keep !== 'summaries';
    if (!isKept && !source.watchesSpans) return;
    const fields = reader.details(batch, row, opened?.fields);
    const span = { series: series.info, guid, start, end, value, status, fields, sampled };
    if (isKept) this.output.span?.(span);
    if (source.watchesSpans) this.output.watchedSpan?.(span);
  }

  /** It was given up, or has no start. */
  private endWithNoSpan(
    { reader, stream }: Source,
    batch: Batch,
    row: number,
    { series, opened, start, busyTo }: { series: Series; opened: Opened | undefined; start: number; busyTo: number },
  ): void {
    const end = batch.times[row];
    this.accumulator.merge(stream, series, end, countOf(reader.abandoned.exists ? 'unfinished' : 'unmatchedEnds'));
    if (!opened) return;
    // As in the library, a span that is given up was busy in the windows at whose end it was open.
    this.accumulator.addBusy(series, busyTo, Math.max(start, windowStart(end, series.info.step)), 1);
    const [guid, fields] = [reader.guid.text(batch, row), reader.details(batch, row, opened.fields)];
    this.unfinished.add({ ...series.info, guid, fields, time: start, givenUpAt: end });
  }

  /** How far a span's busy time stands credited. The credit is taken back if its end shows it to be misplaced. */
  private settleCredit(opened: Start, series: Series, start: number): number {
    if (opened.busyIn === series.info.key && opened.time === start) return opened.busyTo;
    this.accumulator.addBusy(this.seriesOfStart(opened), opened.busyTo, opened.time, 1);
    return start;
  }

  private summary(source: Source, batch: Batch, row: number): void {
    const time = batch.times[row];
    const field = source.reader.fieldsOf(batch, row);
    const delta = readSummaryEvent(field, time);
    const grain = Math.round(toNumber(field(RESERVED.window)) * SECOND);
    if (!delta || !(grain >= MILLISECOND && grain <= DAY)) return this.output.oddity('badSummary', 1);
    const [series, guid] = [this.seriesOf(source, batch, row, { grain }), source.reader.guid.text(batch, row)];
    this.accumulator.merge(source.stream, series, time, delta);
    this.watch.noteSummary(batch.stream, series.info, guid, delta);
    const stage = delta.count > 0 && this.transfers.stageOf(series, guid);
    if (stage) this.transfers.addSummary(stage, delta);
  }

  private reading(source: Source, batch: Batch, row: number): void {
    const { reader, stream } = source;
    const samples = (source.samples ??= new SampleReader(reader));
    const [kind, value, time] = [samples.kind(batch, row), samples.value.number(batch, row), batch.times[row]];
    if (!kind || Number.isNaN(value)) return this.output.oddity('badReading', 1);
    const series = this.seriesOf(source, batch, row, { kind });
    const [guid, fields] = [reader.guid.text(batch, row), samples.fields(batch, row)];
    // Past the limit on series, the readings of different reporters must still be told apart.
    const owner = series.info.activity === OVERFLOW_ACTIVITY ? { name: reader.activity, host: stream.host } : {};
    const increase = kind === 'counter' ? samples.increaseOf(batch, row) : NaN;
    const reading = this.readings.link(
      { series: series.info, guid, fields: new Map([...fields, ...Object.entries(owner)]), time, value, increase },
      batch,
      samples.ofProcess,
    );
    this.accumulator.merge(stream, series, time, readingDelta(reading));
    if (reader.settings.keep !== 'summaries') this.output.reading?.(reading);
  }

  private loss(batch: Batch, row: number): void {
    const events = Math.round(toNumber(batch.fields(row).get('events')));
    if (events > 0 && events < 2 ** 40) this.output.oddity('lostAtSource', events);
    // In frames, the sequence numbers give the exact place.
    if (batch.sequence < 0) this.readings.noteLoss(batch);
  }

  private drop(fields: Fields): void {
    const [reason, count] = [fields.get('reason'), Math.round(toNumber(fields.get('count')))];
    if (isInputDrop(reason) && count > 0 && count < 2 ** 40) this.output.oddity(reason, count);
  }

  private seriesOfStart(start: Start): Series {
    const credited = start.busyIn === undefined ? undefined : this.series.get(start.busyIn);
    return credited ?? this.series.named(nameOfStart(start, this.settings.activity(start.activity)), '');
  }

  private seriesOf(
    source: Source,
    batch: Batch,
    row: number,
    { opened, grain, kind = 'span' }: { opened?: Opened; grain?: number; kind?: SeriesName['kind'] },
  ): Series {
    const { reader } = source;
    const { activity, settings, prog, labels } = reader;
    const series = this.series.named(
      {
        activity,
        host: reader.type.host,
        prog: prog.text(batch, row),
        labels: labelsOf(settings.by, (name, i) => labels[i].value(batch, row) ?? opened?.fields.get(name)),
        ...lengthsOf(settings, grain),
        kind,
      },
      kind === 'span' ? reader.unit(batch, row) : reader.unitName.text(batch, row),
    );
    if (prog.index < 0 && labels.every((label) => label.exists && label.index < 0)) source.series = series;
    return series;
  }
}
