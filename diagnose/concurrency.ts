import { formatTime, SECOND } from '../events/time.js';

export interface Concurrency {
  /** The range that these are over. */
  from: string;
  to: string;
  peak: number;
  /** When the peak was first reached, and for how long in all it held. */
  peakAt: string | null;
  peakSeconds: number;
  mean: number;
}

/** A span that ends as another starts does not overlap it. The lists are sorted in place. */
export function concurrencyOf(starts: Float64Array, ends: Float64Array, from: number, to: number): Concurrency {
  starts.sort();
  ends.sort();
  let [open, peak, peakAt, peakTime, busy, now] = [0, 0, NaN, 0, 0, from];
  for (let [started, ended] = [0, 0]; ended < ends.length;) {
    const isStart = starts[started] < ends[ended];
    const next = Math.max(from, Math.min(to, isStart ? starts[started++] : ends[ended++]));
    if (next > now && open > 0) {
      if (open > peak) [peak, peakAt, peakTime] = [open, now, 0];
      if (open === peak) peakTime += next - now;
      busy += open * (next - now);
    }
    now = next;
    open += isStart ? 1 : -1;
  }
  return {
    ...{ from: formatTime(from), to: formatTime(to), peak, peakAt: peak > 0 ? formatTime(peakAt) : null },
    ...{ peakSeconds: peakTime / SECOND, mean: busy / (to - from) || 0 },
  };
}
