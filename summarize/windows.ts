import { MILLISECOND, MINUTE } from '../events/time.js';
import { Series, seriesKey, type OpenWindow, type SeriesInfo, type SeriesName, type SeriesState } from './series.js';
import { MAX_STEP, StreamClock } from './stream-clock.js';
import type { Summary } from './summary.js';

export const MAX_SERIES = 20_000;
export const OVERFLOW_ACTIVITY = '(overflow)';
const MAX_OPEN_WINDOWS = 1000;
const FORGET_STREAM_AFTER = 10 * MINUTE;
/** Late data waits this long, so that much of it is written together. */
const LATE_BATCHING = 100 * MILLISECOND;

export interface ClosedWindow extends OpenWindow {
  readonly series: SeriesInfo;
  /** `late` and `future` ones are to be merged into what is stored, and are not judged. */
  readonly timing: 'onTime' | 'late' | 'future';
}

/** One host's part of one stream. */
export class Stream {
  readonly clock = new StreamClock();
  /** The series with open windows that this stream has added to. */
  readonly waiting = new Set<Series>();
  /** The watermark at which one of those windows may close. */
  due = Infinity;
}

export interface WindowsState {
  now: number;
  sweptAt: number;
  series: SeriesState[];
  feeders: [series: string, streams: string[]][];
  streams: { key: string; clock: Pick<StreamClock, 'time' | 'heardAt' | 'ahead'>; waiting: string[]; due: number }[];
}

/** Keeps the open windows of every series, and closes each when the streams that feed it have passed it. */
export class Windows {
  lateness = 0;
  now = -Infinity;
  private readonly series = new Map<string, Series>();
  private readonly streams = new Map<string, Stream>();
  /** Only for series that have open windows. */
  private readonly feeders = new Map<Series, Stream[]>();
  private sweptAt = -Infinity;

  constructor(
    private readonly onClosed: (window: ClosedWindow) => void,
    private readonly maxSeries = MAX_SERIES,
  ) {}

  stream(id: string, host: string): Stream {
    const key = `${id} ${host}`;
    let stream = this.streams.get(key);
    if (!stream) this.streams.set(key, (stream = new Stream()));
    return stream;
  }

  /** Past the limit, new series fold into one, so that totals stay right. */
  seriesNamed(name: SeriesName, unit: string): Series {
    let key = seriesKey(name);
    if (!this.series.has(key) && this.series.size >= this.maxSeries) {
      name = { activity: OVERFLOW_ACTIVITY, host: '', prog: '', labels: [], window: name.window };
      [key, unit] = [seriesKey(name), ''];
    }
    let series = this.series.get(key);
    if (!series) this.series.set(key, (series = new Series({ ...name, key, unit })));
    else if (unit !== '' && series.info.unit === '') series.info = { ...series.info, unit };
    return series;
  }

  /** The open window to which a stream is about to add. */
  summaryFor(stream: Stream, series: Series, start: number): Summary {
    if (series.windows.length >= MAX_OPEN_WINDOWS) this.closeFirst(series);
    if (!stream.waiting.has(series)) {
      stream.waiting.add(series);
      this.feeders.set(series, [...(this.feeders.get(series) ?? []), stream]);
    }
    const end = start + series.info.window;
    if (end < stream.due)
      stream.due = Math.min(stream.due, Math.max(end, stream.clock.time - this.lateness + LATE_BATCHING));
    return series.windowAt(start);
  }

  observe(stream: Stream, time: number): void {
    stream.clock.observe(time, this.now);
    if (stream.clock.time - this.lateness >= stream.due) this.sweep(stream);
  }

  /** True if it may have forgotten streams. */
  tick(now: number): boolean {
    this.now = now;
    const ticked = new Set<Stream>();
    for (const streams of this.feeders.values()) for (const stream of streams) ticked.add(stream);
    for (const stream of ticked) stream.clock.tick(now);
    for (const series of this.feeders.keys()) this.closeDue(series);
    if (Math.abs(now - this.sweptAt) < FORGET_STREAM_AFTER) return false;
    this.sweptAt = now;
    for (const [key, { waiting, clock }] of this.streams) {
      if (waiting.size === 0 && now - clock.heardAt > FORGET_STREAM_AFTER) this.streams.delete(key);
    }
    return true;
  }

  /** Hands on the windows that are dated past both the wall clock and their stream's time: they would never close. */
  releaseFuture(): void {
    for (const [series, streams] of this.feeders) {
      if (streams.some(({ clock }) => clock.ahead.length > 0 && !clock.isIdle(this.now))) continue;
      this.closeFuture(series, this.horizonOf(streams));
    }
  }

  closeAll(): void {
    for (const [series, streams] of this.feeders) {
      const horizon = this.horizonOf(streams);
      while (series.windows.length > 0 && series.windows[0].start <= horizon) this.closeFirst(series);
      this.closeFuture(series, horizon);
      this.release(series);
    }
  }

  save(): WindowsState {
    const keys = new Map([...this.streams].map(([key, stream]) => [stream, key]));
    return {
      now: this.now,
      sweptAt: this.sweptAt,
      series: [...this.series.values()].map((series) => series.save()),
      feeders: [...this.feeders].map(([{ info }, streams]) => [info.key, streams.flatMap((s) => keys.get(s) ?? [])]),
      streams: [...this.streams].map(([key, { clock, waiting, due }]) => ({
        key,
        clock: { time: clock.time, heardAt: clock.heardAt, ahead: [...clock.ahead] },
        waiting: [...waiting].map(({ info }) => info.key),
        due,
      })),
    };
  }

  restore(state: WindowsState): void {
    [this.now, this.sweptAt] = [state.now, state.sweptAt];
    for (const saved of state.series) this.series.set(saved.info.key, Series.restore(saved));
    for (const { key, clock, waiting, due } of state.streams) {
      const stream = new Stream();
      Object.assign(stream.clock, clock);
      stream.due = due;
      for (const name of waiting) stream.waiting.add(this.series.get(name) as Series);
      this.streams.set(key, stream);
    }
    for (const [name, keys] of state.feeders) {
      this.feeders.set(
        this.series.get(name) as Series,
        keys.map((key) => this.streams.get(key) as Stream),
      );
    }
  }

  private sweep(stream: Stream): void {
    const watermark = stream.clock.time - this.lateness;
    stream.due = Infinity;
    for (const series of stream.waiting) {
      this.closeDue(series);
      const next = series.windows.find(({ start }) => start + series.info.window > watermark);
      if (next) stream.due = Math.min(stream.due, next.start + series.info.window);
    }
  }

  /** The slowest of the streams that are still talking decides; if all are silent, the furthest. */
  private closeDue(series: Series): void {
    let [slowest, furthest] = [Infinity, -Infinity];
    for (const { clock } of this.feeders.get(series) ?? []) {
      const time = clock.estimate(this.now);
      if (!clock.isIdle(this.now)) slowest = Math.min(slowest, time);
      furthest = Math.max(furthest, time);
    }
    const watermark = Math.min(slowest, furthest) - this.lateness;
    const { windows, info } = series;
    while (windows.length > 0 && windows[0].start + info.window <= watermark) this.closeFirst(series);
    if (windows.length === 0) this.release(series);
    else this.dropSpentFeeders(series, windows[0].start);
  }

  /** A busy series is never without open windows, and would otherwise keep every stream that ever fed it. */
  private dropSpentFeeders(series: Series, earliest: number): void {
    const streams = this.feeders.get(series) ?? [];
    for (let at = streams.length - 1; at >= 0 && streams.length > 1; at--) {
      const { clock, waiting } = streams[at];
      if (!clock.isIdle(this.now) || clock.time >= earliest || clock.ahead.length > 0) continue;
      waiting.delete(series);
      streams.splice(at, 1);
    }
  }

  private closeFirst(series: Series): void {
    const window = series.windows.shift() as OpenWindow;
    this.onClosed({ ...window, series: series.info, timing: series.advance(window.start) ? 'onTime' : 'late' });
  }

  private horizonOf(streams: Stream[]): number {
    return streams.reduce((time, { clock }) => Math.max(time, clock.time), this.now) + MAX_STEP;
  }

  private closeFuture(series: Series, horizon: number): void {
    const first = series.windows.findIndex(({ start }) => start > horizon);
    if (first < 0) return;
    for (const window of series.windows.splice(first))
      this.onClosed({ ...window, series: series.info, timing: 'future' });
  }

  private release(series: Series): void {
    for (const stream of this.feeders.get(series) ?? []) stream.waiting.delete(series);
    this.feeders.delete(series);
  }
}
