import { DAY } from '../events/time.js';
import { Series, seriesKey, type SeriesName, type SeriesState } from './series.js';

export const OVERFLOW_ACTIVITY = '(overflow)';
/** There is one for each kind and length of window. Past this many, further lengths become a day. */
const MAX_OVERFLOWS = 32;
/** Longer than a month, so that monthly jobs keep their baselines. */
const FORGET_AFTER = 40 * DAY;

/** All the series that are in use, up to a limit. */
export class SeriesSet {
  limit = Infinity;
  private readonly all = new Map<string, Series>();
  private readonly overflows = new Set<string>();

  /** The keys of those that were made under other settings, and go when their windows have closed. */
  retired = new Set<string>();

  /** Leaving out the overflow, and those that are retired. */
  get size(): number {
    return this.all.size - this.overflows.size - this.retired.size;
  }

  /** Past the limit, new series fold into one, so that totals stay right. */
  named(name: SeriesName, unit: string): Series {
    let key = seriesKey(name);
    if (this.size >= this.limit && !this.all.has(key)) {
      name = { ...name, activity: OVERFLOW_ACTIVITY, host: '', prog: '', labels: [] };
      if (this.overflows.size >= MAX_OVERFLOWS && !this.overflows.has(seriesKey(name)))
        name = { ...name, window: DAY, step: DAY };
      [key, unit] = [seriesKey(name), ''];
    }
    let series = this.all.get(key);
    this.retired.delete(key);
    if (!series) {
      // Spelt out, so that all have one hidden class.
      const { activity, host, prog, labels, window, step, kind } = name;
      this.add((series = new Series({ activity, host, prog, labels, window, step, kind, key, unit })));
    } else if (unit !== '' && series.info.unit === '') series.info = { ...series.info, unit };
    return series;
  }

  get(key: string): Series | undefined {
    return this.all.get(key);
  }

  retire(isOutdated: (activity: string) => boolean): void {
    for (const [key, { info }] of this.all)
      if (!this.overflows.has(key) && isOutdated(info.activity)) this.retired.add(key);
  }

  /** Makes room for new ones, and returns the keys of those that it forgot. Finding the idle takes a look at all. */
  forgetUnused(now: number, idleToo: boolean): string[] {
    const idle = idleToo
      ? [...this.all].filter(([, series]) => series.idleFor(now) > FORGET_AFTER).map(([key]) => key)
      : [];
    const keys = [...this.retired, ...idle].filter((key) => {
      const { windows, minutes } = this.all.get(key) as Series;
      return windows.length + minutes.length === 0;
    });
    for (const key of keys) for (const set of [this.all, this.overflows, this.retired]) set.delete(key);
    return keys;
  }

  *save(): Generator<SeriesState> {
    for (const series of this.all.values()) yield series.save();
  }

  restore(state: Iterable<SeriesState>): void {
    for (const saved of state) this.add(Series.restore(saved));
  }

  private add(series: Series): void {
    const { key, activity } = series.info;
    this.all.set(key, series);
    if (activity === OVERFLOW_ACTIVITY && this.overflows.size < 2 * MAX_OVERFLOWS) this.overflows.add(key);
  }
}
