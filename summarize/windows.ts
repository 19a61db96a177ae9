import { MILLISECOND, MINUTE } from '../events/time.js';
import type { SeriesSet } from './series-set.js';
import { windowAt, type OpenWindow, type Series, type SeriesInfo } from './series.js';
import { MAX_STEP, StreamClock } from './stream-clock.js';
import { Summary } from './summary.js';

const MAX_OPEN_WINDOWS = 1000;
const FORGET_STREAM_AFTER = 10 * MINUTE;
/** Late data waits this long, so that much of it is written together. */
const LATE_BATCHING = 100 * MILLISECOND;

export interface ClosedWindow extends OpenWindow {
  readonly series: SeriesInfo;
  /** Each is a delta, to be merged into what is stored. Only those on time are judged; an `open` one will be. */
  readonly timing: 'onTime' | 'late' | 'future' | 'open';
  /** The series' next window, which is still open. It goes on changing. */
  readonly next?: OpenWindow;
}

/** One host's part of one stream. */
export class Stream {
  readonly clock = new StreamClock();
  /** The series with open windows that this stream has added to. */
  readonly waiting = new Set<Series>();
  /** The watermark at which one of those windows may close. */
  due = Infinity;

  constructor(
    readonly id: string,
    readonly host: string,
  ) {}
}

const keyOf = ({ id, host }: Pick<Stream, 'id' | 'host'>): string => `${id} ${host}`;

export interface WindowsState {
  now: number;
  feeders: [series: string, streams: string[]][];
  streams: {
    id: string;
    host: string;
    clock: Pick<StreamClock, 'time' | 'heardAt' | 'ahead'>;
    waiting: string[];
    due: number;
  }[];
}

/** Keeps the open windows of every series, and closes each when the streams that feed it have passed it. */
export class Windows {
  lateness = 0;
  now = -Infinity;
  private readonly streams = new Map<string, Stream>();
  /** Only for series that have open windows. */
  private readonly feeders = new Map<Series, Stream[]>();

  constructor(private readonly onClosed: (window: ClosedWindow) => void) {}

  stream(id: string, host: string): Stream {
    const key = keyOf({ id, host });
    let stream = this.streams.get(key);
    if (!stream) this.streams.set(key, (stream = new Stream(id, host)));
    return stream;
  }

  /** The open window to which a stream is about to add. */
  summaryFor(stream: Stream, series: Series, start: number): Summary {
    if (series.windows.length >= MAX_OPEN_WINDOWS) this.closeFirst(series);
    if (!stream.waiting.has(series)) {
      stream.waiting.add(series);
      this.feeders.set(series, [...(this.feeders.get(series) ?? []), stream]);
    }
    series.knownFeeder = stream;
    const end = start + series.info.window;
    if (end < stream.due)
      stream.due = Math.min(stream.due, Math.max(end, stream.clock.time - this.lateness + LATE_BATCHING));
    return windowAt(series.windows, start);
  }

  /** A series' newest window, if adding to it takes none of what `summaryFor` does. */
  currentFor(stream: Stream, series: Series): OpenWindow | undefined {
    const { windows, info } = series;
    if (series.knownFeeder !== stream || windows.length === 0 || windows.length >= MAX_OPEN_WINDOWS) return undefined;
    const newest = windows[windows.length - 1];
    return info.step === info.window && newest.start + info.window >= stream.due ? newest : undefined;
  }

  observe(stream: Stream, time: number): void {
    stream.clock.observe(time, this.now);
    if (stream.clock.time - this.lateness >= stream.due) this.sweep(stream);
  }

  tick(now: number): void {
    this.now = now;
    const ticked = new Set<Stream>();
    for (const streams of this.feeders.values()) for (const stream of streams) ticked.add(stream);
    for (const stream of ticked) stream.clock.tick(now);
    for (const series of this.feeders.keys()) this.closeDue(series);
  }

  /** The collector was not listening until `now`, so the streams' silence says nothing of them. */
  resume(now: number): void {
    for (const { clock } of this.streams.values()) clock.heardAt = now;
  }

  forgetSilentStreams(connected: ReadonlySet<string>): void {
    for (const [key, { id, waiting, clock }] of this.streams) {
      const silent = this.now - clock.heardAt > FORGET_STREAM_AFTER;
      if (silent && waiting.size === 0 && !connected.has(id)) this.streams.delete(key);
    }
  }

  /** Hands on what the open windows hold so far, and keeps them open. */
  flush(): void {
    for (const series of this.feeders.keys()) {
      for (const window of series.windows) {
        this.onClosed({ ...window, series: series.info, timing: series.isLate(window.start) ? 'late' : 'open' });
        (window.stored ??= new Summary()).merge(window.summary);
        window.summary = new Summary();
      }
    }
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
    return {
      now: this.now,
      feeders: [...this.feeders].map(([{ info }, streams]) => [info.key, streams.map(keyOf)]),
      streams: [...this.streams.values()].map(({ id, host, clock, waiting, due }) => ({
        id,
        host,
        clock: { time: clock.time, heardAt: clock.heardAt, ahead: [...clock.ahead] },
        waiting: [...waiting].map(({ info }) => info.key),
        due,
      })),
    };
  }

  restore(state: WindowsState, series: SeriesSet): void {
    this.now = state.now;
    for (const { id, host, clock, waiting, due } of state.streams) {
      const stream = this.stream(id, host);
      Object.assign(stream.clock, clock);
      stream.due = due;
      for (const key of waiting) stream.waiting.add(series.get(key) as Series);
    }
    for (const [key, streams] of state.feeders) {
      this.feeders.set(
        series.get(key) as Series,
        streams.map((name) => this.streams.get(name) as Stream),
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
    let slowest = Infinity;
    let furthest = -Infinity;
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
      series.knownFeeder = undefined;
      streams.splice(at, 1);
    }
  }

  private closeFirst(series: Series): void {
    const { start, summary, stored, transfers, beside } = series.windows.shift() as OpenWindow;
    const timing = series.advance(start, this.now) ? 'onTime' : 'late';
    this.onClosed({
      start,
      summary,
      stored,
      transfers,
      beside,
      series: series.info,
      timing,
      next: series.windows.at(0),
    });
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
    series.knownFeeder = undefined;
  }
}
