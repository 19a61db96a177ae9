import { MINUTE, windowStart } from '../events/time.js';
import type { Rollups } from './rollups.js';
import type { Series, SeriesInfo } from './series.js';
import type { Summary } from './summary.js';
import type { Stream, Windows } from './windows.js';
import type { Work } from './work.js';

/** Time that spans spent in windows, or roll-ups, that are not in memory. The archive shares it out. */
export interface BusyTime {
  readonly series: SeriesInfo;
  readonly from: number;
  readonly to: number;
  /** How many spans. Below 0, it takes back time that was credited to a span whose end came late. */
  readonly spans: number;
  readonly into: 'windows' | 'rollups';
}

/** Adds what happened at some time to every window that holds that time, and to its minute's roll-up. */
export class Accumulator {
  constructor(
    private readonly windows: Windows,
    private readonly rollups: Rollups | undefined,
    private readonly onBusy: (busy: BusyTime) => void,
  ) {}

  addSpan(stream: Stream, series: Series, work: Work): void {
    const { start, end } = work;
    const window = this.windows.currentFor(stream, series);
    const minute = this.rollups?.currentFor(series);
    // Nearly every span lies within the window and the minute that the one before it did.
    const isUsual =
      work.busyFrom === start &&
      window !== undefined &&
      start >= window.start &&
      end < window.start + series.info.window &&
      (minute === undefined ? !this.rollups : start >= minute.start && end < minute.start + MINUTE);
    if (!isUsual) return this.addAnySpan(stream, series, work);
    window.summary.add(work);
    minute?.summary.add(work);
  }

  merge(stream: Stream, series: Series, time: number, delta: Summary): void {
    const { window, step } = series.info;
    for (let from = windowStart(time, step); from > time - window; from -= step)
      this.windows.summaryFor(stream, series, from).merge(delta);
    this.rollups?.summaryFor(series, windowStart(time, MINUTE)).merge(delta);
  }

  /** If `to` is the earlier, the time between is taken back. */
  addBusy(series: Series, from: number, to: number, spans: number): void {
    if (to < from) return this.addBusy(series, to, from, -spans);
    const { info, windows } = series;

    // The end of the stretch is usually in memory still, which spares the archive a revision.
    let rest = to;
    for (let at = windows.length - 1; at >= 0 && rest > from && info.step === info.window; at--) {
      const { start, summary } = windows[at];
      if (start + info.window < rest) break;
      if (start >= rest) continue;
      summary.busy += spans * (rest - Math.max(start, from));
      rest = start;
    }
    if (rest > from) this.onBusy({ series: info, from, to: rest, spans, into: 'windows' });

    if (!this.rollups || to === from) return;
    const minute = windowStart(to - 1, MINUTE);
    this.rollups.summaryFor(series, minute).busy += spans * (to - Math.max(minute, from));
    if (minute > from) this.onBusy({ series: info, from, to: minute, spans, into: 'rollups' });
  }

  private addAnySpan(stream: Stream, series: Series, work: Work): void {
    const { start, end, busyFrom } = work;
    const { window, step } = series.info;
    const latest = windowStart(end, step);
    const minute = windowStart(end, MINUTE);
    // One that lies within its window brings its own busy time.
    const within = busyFrom === start && start >= latest && start >= minute;
    if (!within) work.busyFrom = end;
    for (let from = latest; from > end - window; from -= step) this.windows.summaryFor(stream, series, from).add(work);
    this.rollups?.summaryFor(series, minute).add(work);
    if (!within) this.addBusy(series, busyFrom, end, 1);
  }
}
