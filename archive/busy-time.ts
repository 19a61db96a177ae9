import { windowStart } from '../events/time.js';

/** A span's busy time reaches back at most this many windows, or one misdated start could write millions of rows. */
const MAX_BUSY_WINDOWS = 3600;

export interface Stretch {
  readonly from: number;
  readonly to: number;
  readonly spans: number;
}

export const isCut = ({ from, to }: Stretch, step: number): boolean => from < to - MAX_BUSY_WINDOWS * step;

/** The busy time in each step that has any, earliest first. It takes as long for many overlapping spans as for one. */
function* busyInSteps(stretches: readonly Stretch[], step: number): Generator<[start: number, busy: number]> {
  const edges = stretches.flatMap(({ from, to, spans }) => [
    { time: Math.max(from, to - MAX_BUSY_WINDOWS * step), change: spans },
    { time: to, change: -spans },
  ]);
  edges.sort((a, b) => a.time - b.time);
  let [open, now, start, busy] = [0, NaN, NaN, 0];
  for (const { time, change } of edges) {
    while (open !== 0 && now < time) {
      if (!(now < start + step)) {
        if (busy !== 0) yield [start, busy];
        [start, busy] = [windowStart(now, step), 0];
      }
      const until = Math.min(time, start + step);
      busy += open * (until - now);
      now = until;
    }
    [open, now] = [open + change, time];
  }
  if (busy !== 0) yield [start, busy];
}

/** Shares one series' busy time among the windows that it overlaps, one entry for each. */
export function* shareBusyTime(
  stretches: readonly Stretch[],
  window: number,
  step: number,
): Generator<[start: number, busy: number]> {
  // Earliest first, since each step adds only windows later than those before it did.
  const windows = new Map<number, number>();
  for (const [start, busy] of busyInSteps(stretches, step)) {
    const earliest = start - window + step;
    for (const entry of windows) {
      if (entry[0] >= earliest) break;
      windows.delete(entry[0]);
      yield entry;
    }
    for (let from = earliest; from <= start; from += step) windows.set(from, (windows.get(from) ?? 0) + busy);
  }
  yield* windows;
}
