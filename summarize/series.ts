import type { ReadingKind } from '../events/model.js';
import { MAX_STEP } from './stream-clock.js';
import { Summary, type SummaryData } from './summary.js';
import type { Work } from './work.js';

/** What tells one series from another. An unknown host or program is the empty string. */
export interface SeriesName {
  readonly activity: string;
  readonly host: string;
  readonly prog: string;
  readonly labels: readonly (readonly [name: string, value: string])[];
  /** The length of its windows. */
  readonly window: number;
  /** How far apart its windows begin. It divides their length, and is less only if they slide. */
  readonly step: number;
  readonly kind: 'span' | ReadingKind;
}

export interface SeriesInfo extends SeriesName {
  readonly key: string;
  readonly unit: string;
}

export function seriesKey({ activity, host, prog, labels, window, step, kind }: SeriesName): string {
  return JSON.stringify([activity, host, prog, labels, window, step, kind]);
}

/** The same for the series that one activity's work moves between when its window is changed. */
export const workKey = ({ activity, host, prog, labels }: SeriesName): string =>
  JSON.stringify([activity, host, prog, labels]);

export const hostOfKey = (key: string): string => (JSON.parse(key) as string[])[1];

/** Sliding windows overlap. Those that begin at a multiple of their length do not, so totals are taken from them. */
export const isTiling = ({ window }: SeriesName, start: number): boolean => start % window === 0;

export interface OpenWindow {
  readonly start: number;
  summary: Summary;
  /** What it held when the server last stopped. That part is stored already, and still to be judged. */
  stored?: Summary;
  /** How many transfers its spans were a stage of, and the time that those spent in their other stages on this host. */
  transfers: number;
  beside: number;
}

interface Progress {
  closedTo: number;
  /** The time of the latest tick when it last had an open window. */
  usedAt: number;
  // The time that no closed window has covered: all before the first, and the widest gap since.
  firstStart: number;
  gap: [from: number, to: number];
  lateInUncovered: number;
}

interface WindowState extends Pick<OpenWindow, 'start' | 'transfers' | 'beside'> {
  summary: SummaryData;
  stored: SummaryData | undefined;
}

export interface SeriesState {
  info: SeriesInfo;
  progress: Progress;
  beside: number;
  windows: WindowState[];
  minutes: WindowState[];
}

const saveWindows = (windows: readonly OpenWindow[]): WindowState[] =>
  windows.map((window) => ({ ...window, summary: window.summary.toData(), stored: window.stored?.toData() }));

const restoreWindows = (saved: WindowState[]): OpenWindow[] =>
  saved.map(({ start, summary, stored, transfers, beside }) => ({
    start,
    summary: Summary.from(summary) as Summary,
    stored: stored && Summary.from(stored),
    transfers,
    beside,
  }));

/** Finds or adds a window in a list that is kept earliest first. */
export function windowAt(windows: OpenWindow[], start: number): Summary {
  let at = windows.length;
  while (at > 0 && windows[at - 1].start > start) at--;
  if (at > 0 && windows[at - 1].start === start) return windows[at - 1].summary;
  const summary = new Summary();
  windows.splice(at, 0, { start, summary, stored: undefined, transfers: 0, beside: 0 });
  return summary;
}

/** This many late windows in a row, in time that was never covered, mean that the clock was wrong before. */
const REWIND_AFTER = 10;

/** The open windows of one series, and how far its windows have been closed. */
export class Series {
  /** Earliest first. */
  readonly windows: OpenWindow[] = [];
  /** Roll-up deltas that are still to be handed on, by minute; `Rollups` keeps these. */
  minutes: OpenWindow[] = [];
  /** A stream that `Windows` has among this one's feeders, which spares looking. */
  knownFeeder: object | undefined = undefined;
  /** Time in the other stages of its transfers that no window has been told of yet; `Transfers` keeps this. */
  beside = 0;
  private progress: Progress = {
    closedTo: -Infinity,
    usedAt: NaN,
    firstStart: Infinity,
    gap: [0, 0],
    lateInUncovered: 0,
  };

  constructor(public info: SeriesInfo) {}

  static restore({ info, progress, beside, windows, minutes }: SeriesState): Series {
    const series = new Series(info);
    series.progress = progress;
    series.beside = beside;
    series.windows.push(...restoreWindows(windows));
    series.minutes = restoreWindows(minutes);
    return series;
  }

  save(): SeriesState {
    return {
      info: this.info,
      progress: { ...this.progress },
      beside: this.beside,
      windows: saveWindows(this.windows),
      minutes: saveWindows(this.minutes),
    };
  }

  /** Notes a transfer's work in the windows that hold its end. The stage keeps the latest window that counts it. */
  noteTransfer({ end: time }: Pick<Work, 'end'>, stage: { window: number }): void {
    const { windows, info } = this;
    const counted = stage.window;
    for (let at = windows.length - 1; at >= 0 && windows[at].start + info.window > time; at--) {
      const window = windows[at];
      if (window.start > time) continue;
      window.beside += this.beside;
      if (window.start <= counted) continue;
      window.transfers++;
      if (!(stage.window > window.start)) stage.window = window.start;
    }
    this.beside = 0;
  }

  isLate(start: number): boolean {
    return start < this.progress.closedTo;
  }

  /** How long it has had no open window. */
  idleFor(now: number): number {
    if (this.windows.length > 0 || !Number.isFinite(this.progress.usedAt)) this.progress.usedAt = now;
    return now - this.progress.usedAt;
  }

  /** Notes that the window at `start` is closed. False if it is late: a later one was closed before it. */
  advance(start: number, now: number): boolean {
    const { progress } = this;
    progress.usedAt = now;
    if (start < progress.closedTo) {
      const uncovered = start < progress.firstStart || (start >= progress.gap[0] && start < progress.gap[1]);
      progress.lateInUncovered = uncovered && progress.closedTo - start > MAX_STEP ? progress.lateInUncovered + 1 : 0;
      if (progress.lateInUncovered < REWIND_AFTER) return false;
      progress.gap = [0, 0];
    } else if (progress.closedTo > -Infinity && start - progress.closedTo > progress.gap[1] - progress.gap[0]) {
      progress.gap = [progress.closedTo, start];
    }
    progress.lateInUncovered = 0;
    progress.firstStart = Math.min(progress.firstStart, start);
    progress.closedTo = start + this.info.step;
    return true;
  }
}
