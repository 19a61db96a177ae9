import { windowStart } from '../events/time.js';
import type { SeriesInfo } from '../summarize/series.js';
import type { BusyTime } from './archive.js';

/** A span's busy time reaches back at most this many windows, or one misdated start could write millions of rows. */
export const MAX_BUSY_WINDOWS = 3600;

export interface BusyShares {
  readonly shares: [series: SeriesInfo, start: number, busy: number][];
  /** How many spans reached back further than the limit. */
  readonly cut: number;
}

/** Shares busy time among the windows that it overlaps, one entry for each window. */
export function shareBusyTime(stretches: readonly BusyTime[]): BusyShares {
  const bySeries = new Map<SeriesInfo, Map<number, number>>();
  let cut = 0;
  for (const { series, from, to } of stretches) {
    let windows = bySeries.get(series);
    if (!windows) bySeries.set(series, (windows = new Map<number, number>()));
    const earliest = Math.max(from, to - MAX_BUSY_WINDOWS * series.window);
    if (earliest > from) cut++;
    for (let start = windowStart(earliest, series.window); start < to; start += series.window) {
      windows.set(start, (windows.get(start) ?? 0) + start + series.window - Math.max(start, earliest));
    }
  }
  const shares = [...bySeries].flatMap(([series, windows]) =>
    [...windows].map(([start, busy]): BusyShares['shares'][number] => [series, start, busy]),
  );
  return { shares, cut };
}
