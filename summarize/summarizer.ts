import type { Batch, Rows } from '../events/batch.js';
import { DROP_EVENT, isInputDrop } from '../events/drops.js';
import { LOSS_EVENT, RESERVED, toNumber, type Fields } from '../events/model.js';
import { DAY, MILLISECOND, MINUTE, SECOND } from '../events/time.js';
import { Accumulator } from './accumulator.js';
import type { Start } from './open-group.js';
import { OpenTime } from './open-time.js';
import { OpenWatch, type Allowance, type OpenWatchState, type Overdue } from './open-watch.js';
import { Pairing } from './pairing.js';
import { readingDelta, Readings, type ReadingsState } from './readings.js';
import { Rollups } from './rollups.js';
import { SampleReader } from './sample-reader.js';
import { nameOfStart, namesAlike } from './series-names.js';
import { OVERFLOW_ACTIVITY, SeriesSet } from './series-set.js';
import { isTiling, type Series, type SeriesState } from './series.js';
import { Source } from './source.js';
import { SpanEvents } from './span-events.js';
import type { Presence, SummarizerOutput, SummarizerSettings } from './summarizer-types.js';
import { readSummaryEvent } from './summary-event.js';
import { Transfers, type TransfersState } from './transfers.js';
import { UnfinishedSpans } from './unfinished.js';
import { Windows, type WindowsState } from './windows.js';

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

/** Turns events into spans, readings, windows and roll-ups. */
export class Summarizer {
  private readonly pairing = new Pairing();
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
  private readonly spans: SpanEvents;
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
    const { pairing, series, accumulator, transfers, unfinished } = this;
    const seriesOfStart = this.seriesOfStart.bind(this);
    this.openTime = new OpenTime(this.windows, accumulator, seriesOfStart);
    this.spans = new SpanEvents({ pairing, series, accumulator, transfers, unfinished, output, seriesOfStart });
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
      if (role === 'start') this.spans.start(source, batch, row);
      else if (role === 'end' || role === 'whole') this.spans.end(source, batch, row);
      else if (role === 'summary') this.summary(source, batch, row);
      else if (role === 'reading') this.reading(source, batch, row);
      else if (activity === LOSS_EVENT) this.loss(batch, row);
      else if (activity === DROP_EVENT) this.drop(batch.fields(row));
    }
    this.spans.settle(batch);
    // The batch lives on until it is stored, and all this need not.
    if (to === batch.length) this.sources.delete(batch);
    this.output.events?.(rows, kept);
  }

  /** Only a live tick has a `presence`. Its time is the wall clock's, and not read off the events. */
  tick(now: number, presence?: Presence): void {
    if (presence?.after) this.windows.resume(now);
    if (presence?.after === 'start') this.watch.state.resumedAt = now;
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
    const type = batch.types[typeId];
    const source = new Source(type, this.windows.stream(batch.stream, type.host), this.settings);
    kept[typeId] = source.reader.settings.keep === 'events';
    return source;
  }

  private summary(source: Source, batch: Batch, row: number): void {
    const time = batch.times[row];
    const field = source.reader.fieldsOf(batch, row);
    const delta = readSummaryEvent(field, time);
    const grain = Math.round(toNumber(field(RESERVED.window)) * SECOND);
    if (!delta || !(grain >= MILLISECOND && grain <= DAY)) return this.output.oddity('badSummary', 1);
    const [series, guid] = [source.seriesIn(this.series, batch, row, { grain }), source.reader.guid.text(batch, row)];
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
    const series = source.seriesIn(this.series, batch, row, { kind });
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
}
