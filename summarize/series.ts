import { MAX_STEP } from './stream-clock.js';
import { Summary, type SummaryData } from './summary.js';

/** What tells one series from another. An unknown host or program is the empty string. */
export interface SeriesName {
  readonly activity: string;
  readonly host: string;
  readonly prog: string;
  readonly labels: readonly (readonly [name: string, value: string])[];
  /** The length of its windows. */
  readonly window: number;
}

export interface SeriesInfo extends SeriesName {
  readonly key: string;
  readonly unit: string;
}

export function seriesKey({ activity, host, prog, labels, window }: SeriesName): string {
  return JSON.stringify([activity, host, prog, labels, window]);
}

export interface OpenWindow {
  readonly start: number;
  readonly summary: Summary;
}

interface Progress {
  closedTo: number;
  // The time that no closed window has covered: all before the first, and the widest gap since.
  firstStart: number;
  gap: [from: number, to: number];
  lateInUncovered: number;
}

export interface SeriesState {
  info: SeriesInfo;
  progress: Progress;
  windows: { start: number; summary: SummaryData }[];
}

/** This many late windows in a row, in time that was never covered, mean that the clock was wrong before. */
const REWIND_AFTER = 10;

/** The open windows of one series, and how far its windows have been closed. */
export class Series {
  /** Earliest first. */
  readonly windows: OpenWindow[] = [];
  private progress: Progress = { closedTo: -Infinity, firstStart: Infinity, gap: [0, 0], lateInUncovered: 0 };

  constructor(public info: SeriesInfo) {}

  static restore({ info, progress, windows }: SeriesState): Series {
    const series = new Series(info);
    series.progress = progress;
    for (const { start, summary } of windows)
      series.windows.push({ start, summary: Summary.from(summary) ?? new Summary() });
    return series;
  }

  save(): SeriesState {
    const windows = this.windows.map(({ start, summary }) => ({ start, summary: summary.toData() }));
    return { info: this.info, progress: { ...this.progress }, windows };
  }

  windowAt(start: number): Summary {
    const { windows } = this;
    let at = windows.length;
    while (at > 0 && windows[at - 1].start > start) at--;
    if (at > 0 && windows[at - 1].start === start) return windows[at - 1].summary;
    const summary = new Summary();
    windows.splice(at, 0, { start, summary });
    return summary;
  }

  /** Notes that the window at `start` is closed. False if it is late: a later one was closed before it. */
  advance(start: number): boolean {
    const { progress } = this;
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
    progress.closedTo = start + this.info.window;
    return true;
  }
}
