import { DAY, HOUR, MINUTE } from '../events/time.js';
import type { SeriesSet } from './series-set.js';
import { windowAt, type OpenWindow, type Series, type SeriesInfo } from './series.js';
import type { Summary } from './summary.js';

export const ROLLUP_LENGTHS = [MINUTE, HOUR, DAY] as const;

/** A delta costs three stored rows their revision, so with many series each waits its turn and covers more. */
const SERIES_A_TICK = 100;
const MAX_PENDING_MINUTES = 8;

/**
 * Gathers deltas for each minute, which the archive adds to its minutes, hours and days. They are taken from the
 * spans and not from the windows, so they are exact whatever a window's length.
 */
export class Rollups {
  /** The longest waiting first. */
  private readonly pending = new Set<Series>();

  constructor(private readonly onDelta: (series: SeriesInfo, minute: number, delta: Summary) => void) {}

  summaryFor(series: Series, minute: number): Summary {
    if (series.minutes.length >= MAX_PENDING_MINUTES) this.handOn(series);
    if (series.minutes.length === 0) this.pending.add(series);
    return windowAt(series.minutes, minute);
  }

  /** A series' newest minute, if adding to it takes none of what `summaryFor` does. */
  currentFor({ minutes }: Series): OpenWindow | undefined {
    return minutes.length > 0 && minutes.length < MAX_PENDING_MINUTES ? minutes[minutes.length - 1] : undefined;
  }

  tick(): void {
    this.flush(SERIES_A_TICK);
  }

  flush(most = Infinity): void {
    for (const series of this.pending) {
      if (most-- <= 0) break;
      this.handOn(series);
    }
  }

  /** The keys of the series that wait, in their order. The deltas are saved with each. */
  save(): string[] {
    return [...this.pending].map(({ info }) => info.key);
  }

  restore(keys: readonly string[], all: SeriesSet): void {
    for (const key of keys) this.pending.add(all.get(key) as Series);
  }

  private handOn(series: Series): void {
    for (const { start, summary } of series.minutes) this.onDelta(series.info, start, summary);
    series.minutes = [];
    this.pending.delete(series);
  }
}
