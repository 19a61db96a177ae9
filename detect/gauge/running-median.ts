/** The latest values, in order of arrival and in order of size. */
export interface RunningMedian {
  count: number;
  readonly arrived: number[];
  readonly sorted: number[];
}

export function startMedian(length: number): RunningMedian {
  return { count: 0, arrived: new Array<number>(length).fill(NaN), sorted: new Array<number>(length).fill(NaN) };
}

/** Adds a value in place of the oldest, and returns the median. */
export function pushMedian(window: RunningMedian, value: number): number {
  const { arrived, sorted } = window;
  const slot = window.count % arrived.length;
  let at = window.count < arrived.length ? window.count : sorted.indexOf(arrived[slot]);
  const size = Math.min(++window.count, arrived.length);
  for (; at > 0 && sorted[at - 1] > value; at--) sorted[at] = sorted[at - 1];
  for (; at < size - 1 && sorted[at + 1] < value; at++) sorted[at] = sorted[at + 1];
  sorted[at] = arrived[slot] = value;
  return sorted[size >> 1];
}
